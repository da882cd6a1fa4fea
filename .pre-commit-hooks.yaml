- id: veronica
  name: veronica
  description: Prove that the C files that a commit affects keep their secrets. Builds veronica, which needs libz3.
  language: rust
  entry: veronica check --changed --quiet
  files: &files '\.([cChH]|inc|inl|def)$|(^|/)veronica\.toml$'
  require_serial: true

- id: veronica-system
  name: veronica
  description: The same, with the veronica that is on PATH.
  language: system
  entry: veronica check --changed --quiet
  files: *files
  require_serial: true
