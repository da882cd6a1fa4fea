//! A persistent map from small numbers. Copies are free, and comparing two skips all that they share.

use std::rc::Rc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone, Debug)]
enum Node<V> {
    Leaf([Option<V>; WIDTH]),
    Inner([Option<Rc<Node<V>>>; WIDTH]),
}

#[derive(Clone, Debug)]
pub(crate) struct Trie<V> {
    root: Option<Rc<Node<V>>>,
    /// How far a key is shifted to index the root.
    shift: u32,
}

impl<V> Default for Trie<V> {
    fn default() -> Self {
        Trie { root: None, shift: 0 }
    }
}

fn digit(key: u32, shift: u32) -> usize {
    (key >> shift) as usize % WIDTH
}

impl<V: Copy + PartialEq> Trie<V> {
    pub fn get(&self, key: u32) -> Option<V> {
        if (key >> self.shift) as usize >= WIDTH {
            return None;
        }
        let (mut node, mut shift) = (self.root.as_deref()?, self.shift);
        loop {
            match node {
                Node::Leaf(values) => return values[digit(key, 0)],
                Node::Inner(children) => node = children[digit(key, shift)].as_deref()?,
            }
            shift -= BITS;
        }
    }

    pub fn insert(&mut self, key: u32, value: V) {
        self.set(key, Some(value));
    }

    pub fn set(&mut self, key: u32, value: Option<V>) {
        if self.get(key) == value {
            return;
        }
        while (key >> self.shift) as usize >= WIDTH {
            self.grow();
        }
        Self::set_in(&mut self.root, self.shift, key, value);
    }

    fn set_in(link: &mut Option<Rc<Node<V>>>, shift: u32, key: u32, value: Option<V>) {
        let empty = || Rc::new(if shift == 0 { Node::Leaf([None; WIDTH]) } else { Node::Inner(Default::default()) });
        let emptied = match Rc::make_mut(link.get_or_insert_with(empty)) {
            Node::Leaf(values) => {
                values[digit(key, 0)] = value;
                value.is_none() && values.iter().all(Option::is_none)
            }
            Node::Inner(children) => {
                Self::set_in(&mut children[digit(key, shift)], shift - BITS, key, value);
                value.is_none() && children.iter().all(Option::is_none)
            }
        };
        if emptied {
            *link = None;
        }
    }

    fn grow(&mut self) {
        if let Some(root) = self.root.take() {
            let mut children: [_; WIDTH] = Default::default();
            children[0] = Some(root);
            self.root = Some(Rc::new(Node::Inner(children)));
        }
        self.shift += BITS;
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    /// The keys at which the two differ, in order, each with both values.
    pub fn differences(&self, other: &Self) -> Vec<(u32, Option<V>, Option<V>)> {
        let (mut ours, mut theirs) = (self.clone(), other.clone());
        while ours.shift != theirs.shift {
            if ours.shift < theirs.shift { ours.grow() } else { theirs.grow() }
        }
        let mut found = Vec::new();
        Self::compare(ours.root.as_deref(), theirs.root.as_deref(), ours.shift, 0, &mut found);
        found
    }

    fn compare(
        a: Option<&Node<V>>,
        b: Option<&Node<V>>,
        shift: u32,
        key: u32,
        found: &mut Vec<(u32, Option<V>, Option<V>)>,
    ) {
        if a.map(std::ptr::from_ref) == b.map(std::ptr::from_ref) {
            return;
        }
        for at in 0..WIDTH {
            let key = key | (at as u32) << shift;
            let (ours, theirs) = (Self::child(a, at), Self::child(b, at));
            if shift > 0 {
                Self::compare(ours.0, theirs.0, shift - BITS, key, found);
            } else if ours.1 != theirs.1 {
                found.push((key, ours.1, theirs.1));
            }
        }
    }

    fn child(node: Option<&Node<V>>, at: usize) -> (Option<&Node<V>>, Option<V>) {
        match node {
            Some(Node::Inner(children)) => (children[at].as_deref(), None),
            Some(Node::Leaf(values)) => (None, values[at]),
            None => (None, None),
        }
    }

    pub fn entries(&self) -> Vec<(u32, V)> {
        let all = self.differences(&Self::default());
        all.into_iter().filter_map(|(key, value, _)| Some((key, value?))).collect()
    }

    /// Adds the keys that only `other` has, and says whether there were any.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let differences = self.differences(other);
        let grew = differences.iter().any(|(_, ours, _)| ours.is_none());
        if differences.iter().all(|(_, _, theirs)| theirs.is_some()) {
            // Sharing the other's nodes keeps later comparisons with it short.
            *self = other.clone();
        } else {
            differences.into_iter().for_each(|(key, ours, theirs)| self.set(key, ours.or(theirs)));
        }
        grew
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_are_independent_and_differ_where_written() {
        let mut a = Trie::default();
        a.insert(3, 'a');
        a.insert(40, 'b');
        let mut b = a.clone();
        b.insert(u32::MAX, 'c');
        b.set(3, None);
        assert_eq!(a.entries(), [(3, 'a'), (40, 'b')]);
        assert_eq!(a.differences(&b), [(3, Some('a'), None), (u32::MAX, None, Some('c'))]);
        assert!(a.absorb(&b));
        assert!(!a.absorb(&b));
        assert_eq!(a.entries().len(), 3);
        b.set(40, None);
        b.set(u32::MAX, None);
        assert!(b.is_empty());
    }
}
