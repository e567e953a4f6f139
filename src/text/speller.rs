//! Finding the keys of a dictionary that are within a few edits of a word.
//!
//! tantivy's own search reads each branch of the dictionary before it asks whether that can match, and so
//! misses the cache many times as often.

use std::io;

use levenshtein_automata::{DFA, Distance, SINK_STATE};
use tantivy::HasLen;
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy_fst::raw::{Fst, Node};

use super::tokens::AFTER_FOLDED;

/// A dictionary ends with the length of what follows its keys, in eight bytes, and two versions of four.
const FOOTER_BYTES: usize = 16;

/// The keys of one field's dictionary.
pub(crate) struct Speller(Fst<OwnedBytes>);

impl Speller {
    pub(super) fn open(dictionary: FileSlice) -> io::Result<Self> {
        let damaged = || io::Error::other("a dictionary cannot be read");
        let footer = dictionary.len().checked_sub(FOOTER_BYTES).ok_or_else(damaged)?;
        let length =
            dictionary.read_bytes_slice(footer..footer + 8)?.first_chunk().copied().map(u64::from_le_bytes);
        let end = length.and_then(|length| footer.checked_sub(length as usize)).ok_or_else(damaged)?;
        Fst::new(dictionary.read_bytes_slice(0..end)?).map(Self).map_err(io::Error::other)
    }

    /// The keys that are `prefix`, then a folded word that `near` accepts, then any spelling.
    pub fn near<'a>(&'a self, prefix: &[u8], near: &DFA) -> Vec<Vec<u8>> {
        let follow =
            |node: Node<'a>, byte: &u8| Some(self.0.node(node.transition_addr(node.find_input(*byte)?)));
        let mut found = Vec::new();
        if let Some(node) = prefix.iter().try_fold(self.0.root(), follow) {
            self.walk(&node, Some((near, near.initial_state())), &mut prefix.to_vec(), &mut found);
        }
        found
    }

    /// Without a state, all below `node` is wanted. Keys are a few hundred bytes long at most.
    fn walk(&self, node: &Node<'_>, state: Option<(&DFA, u32)>, key: &mut Vec<u8>, found: &mut Vec<Vec<u8>>) {
        let is_match = state.is_none_or(|(near, state)| matches!(near.distance(state), Distance::Exact(_)));
        found.extend((is_match && node.is_final()).then(|| key.clone()));
        for transition in node.transitions() {
            let next = match state {
                Some(_) if transition.inp == AFTER_FOLDED as u8 => is_match.then_some(None),
                Some((near, state)) => Some(near.transition(state, transition.inp))
                    .filter(|next| *next != SINK_STATE)
                    .map(|next| Some((near, next))),
                None => Some(None),
            };
            if let Some(next) = next {
                key.push(transition.inp);
                self.walk(&self.0.node(transition.addr), next, key, found);
                key.pop();
            }
        }
    }
}
