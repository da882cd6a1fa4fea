/* veronica.h: makes veronica's annotations vanish for an ordinary compiler.
 *
 * An annotation is spelt with _ or _V. If gettext has already taken _, it is left alone. To keep _ free for a
 * later definition, define VERONICA_NO_UNDERSCORE first. */
#ifndef VERONICA_H
#define VERONICA_H

#ifdef __veronica_lifts_annotations
#define _V(...) __veronica_annotation(#__VA_ARGS__)
#if !defined(_) && !defined(VERONICA_NO_UNDERSCORE)
#define _(...) __veronica_annotation(#__VA_ARGS__)
#endif
#else
#define _V(...)
#if !defined(_) && !defined(VERONICA_NO_UNDERSCORE)
#define _(...)
#endif
#endif

#endif
