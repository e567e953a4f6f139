//! Cutting a text into the smallest pieces that a passage is made of.

use std::ops::Range;

use crate::record::Heading;

/// For a sentence that is longer than all that was asked for.
const PIECE_BYTES: usize = 40;

/// A heading, a paragraph, or a piece of a paragraph that is too long. It has no white space at its ends.
pub(super) struct Block {
    pub span: Range<usize>,
    pub chars: usize,
    pub is_heading: bool,
}

/// The blocks from one heading to the next.
pub(super) struct Run<'a> {
    pub heading: Option<&'a Heading>,
    pub blocks: Vec<Block>,
}

fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let start = span.end - text[span.clone()].trim_start().len();
    start..start + text[span].trim().len()
}

struct Cutter<'a> {
    text: &'a str,
    most_chars: usize,
    runs: Vec<Run<'a>>,
}

impl Cutter<'_> {
    /// Says whether that was all right: an empty span is, and one that is too long is not.
    fn add_whole(&mut self, span: Range<usize>, is_heading: bool) -> bool {
        let span = trimmed(self.text, span);
        let chars = self.text[span.clone()].chars().count();
        if let Some(run) = self.runs.last_mut().filter(|_| (1..=self.most_chars).contains(&chars)) {
            run.blocks.push(Block { span, chars, is_heading });
        }
        chars <= self.most_chars
    }

    /// Cuts at spaces where there are any.
    fn add_pieces(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let rest = &self.text[start..end];
            let longest = rest.ceil_char_boundary(PIECE_BYTES.min(self.most_chars));
            let at_space = || rest[..rest.ceil_char_boundary(longest + 1)].rfind(char::is_whitespace);
            let length = (longest < rest.len()).then(at_space).flatten().filter(|at| *at > 0);
            let piece = start..start + length.unwrap_or(longest);
            start = trimmed(self.text, piece.end..end).start;
            self.add_whole(piece, false);
        }
    }

    fn add(&mut self, paragraph: Range<usize>, is_heading: bool) {
        if self.add_whole(paragraph.clone(), is_heading) {
            return;
        }
        let mut start = paragraph.start;
        for length in sentence_ends(&self.text[paragraph.clone()]).chain([paragraph.len()]) {
            let sentence = std::mem::replace(&mut start, paragraph.start + length)..start;
            if !self.add_whole(sentence.clone(), false) {
                self.add_pieces(trimmed(self.text, sentence));
            }
        }
    }
}

/// Unicode's own rules look ahead without bound, so a page could be written to stall every search that finds it.
fn sentence_ends(text: &str) -> impl Iterator<Item = usize> {
    text.match_indices(['\n', '.', '!', '?', '。', '！', '？', '।', '؟']).filter_map(|(at, mark)| {
        let (end, needs_space) = (at + mark.len(), matches!(mark, "." | "!" | "?"));
        let next_word = text[end..].strip_prefix(char::is_whitespace);
        (!needs_space || next_word.is_some_and(|word| !word.starts_with(char::is_lowercase))).then_some(end)
    })
}

/// No block has more than `most_chars`, which is at least 1.
///
/// Markup is stored with a line for each paragraph. Plain text that has empty lines may be wrapped, so there
/// only those end a paragraph.
pub(super) fn runs<'a>(text: &'a str, headings: &'a [Heading], most_chars: usize) -> Vec<Run<'a>> {
    let may_be_wrapped = text.trim().lines().any(|line| line.trim().is_empty());
    let mut cutter = Cutter { text, most_chars, runs: vec![Run { heading: None, blocks: Vec::new() }] };
    let (mut headings, mut paragraph) = (headings.iter().peekable(), 0..0);
    for (number, line) in text.split_inclusive('\n').enumerate() {
        let end = paragraph.end + line.len();
        if let Some(heading) = headings.next_if(|heading| heading.line == number) {
            cutter.add(paragraph.clone(), false);
            cutter.runs.push(Run { heading: Some(heading), blocks: Vec::new() });
            cutter.add(paragraph.end..end, true);
            paragraph = end..end;
        } else if may_be_wrapped && !line.trim().is_empty() {
            paragraph.end = end;
        } else {
            cutter.add(paragraph.start..end, false);
            paragraph = end..end;
        }
    }
    cutter.add(paragraph, false);
    cutter.runs.retain(|run| !run.blocks.is_empty());
    cutter.runs
}
