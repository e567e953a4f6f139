//! Every way of reading a list, against tantivy's own reader.

use tantivy::directory::CompositeFile;
use tantivy::index::SegmentComponent;
use tantivy::postings::Postings;
use tantivy::schema::{IndexRecordOption, STRING, Schema, TEXT};
use tantivy::{DocSet, Index, TERMINATED, doc};

use super::{Blocks, List, Lists, PositionReader, Seeker};

/// Documents, each with its positions.
type Plain = Vec<(u32, Vec<u32>)>;

fn check(of_field: &Lists, list: &List, plain: &Plain, has_positions: bool, rng: &mut fastrand::Rng) {
    let (mut blocks, mut all) = (Blocks::new(list).unwrap(), Vec::new());
    while blocks.advance_to(all.last().map_or(0, |(last, _)| last + 1)).unwrap() {
        let (documents, frequencies) = blocks.with_frequencies().unwrap();
        all.extend(documents.iter().copied().zip(frequencies.iter().copied()));
    }
    assert_eq!(
        all,
        Vec::from_iter(plain.iter().map(|(doc, positions)| (*doc, positions.len().max(1) as u32)))
    );

    for stride in [2, 40, 3000] {
        let bytes = of_field.positions(list).unwrap();
        let (mut seeker, mut doc) = (Seeker::new(list).unwrap(), rng.u32(..stride));
        let mut reader = has_positions.then(|| PositionReader::new(&bytes).unwrap());
        while let Some((next, positions)) = plain.get(plain.partition_point(|(own, _)| *own < doc)) {
            assert_eq!(seeker.finds(doc).unwrap(), doc == *next);
            let mut read = Vec::new();
            assert!(seeker.finds(*next).unwrap());
            assert_eq!(seeker.frequency().unwrap() as usize, positions.len().max(1));
            reader.iter_mut().for_each(|own| own.read(seeker.positions().unwrap(), 0, &mut read).unwrap());
            assert_eq!(&read, positions);
            doc = next + rng.u32(1..stride);
        }
        assert!(!seeker.finds(doc).unwrap());
    }
}

#[test]
fn lists_of_every_length_read_as_tantivy_reads_them() {
    let (mut schema, mut rng) = (Schema::builder(), fastrand::Rng::with_seed(1));
    let (text, keyword) = (schema.add_text_field("text", TEXT), schema.add_text_field("keyword", STRING));
    let index = Index::create_in_ram(schema.build());
    let mut writer = index.writer_with_num_threads(1, 50 << 20).unwrap();
    for doc in 0..20_000 {
        let length = if doc % 700 == 0 { 900 } else { rng.usize(..4) };
        let mut words = Vec::from_iter((0..length).map(|_| format!("w{}", 300f64.powf(rng.f64()) as u32)));
        let regular = [1, 127, 128, 129, 256].into_iter().filter(|count| doc < *count);
        words.extend(regular.map(|count| format!("first{count}")).chain(["all".into()]));
        words.extend((doc % 19_999 == 0).then(|| "ends".into()));
        writer.add_document(doc!(text => words.join(" "), keyword => words[0].clone())).unwrap();
    }
    writer.commit().unwrap();
    let (segment, searcher) = (&index.searchable_segments().unwrap()[0], index.reader().unwrap().searcher());
    for (field, has_positions) in [(text, true), (keyword, false)] {
        let files = [SegmentComponent::Postings, SegmentComponent::Positions].map(|component| {
            CompositeFile::open(&segment.open_read(component).unwrap()).unwrap().open_read(field)
        });
        let (of_field, theirs) = (
            Lists::new(files, has_positions, 20_000),
            searcher.segment_reader(0).inverted_index(field).unwrap(),
        );
        let mut terms = theirs.terms().stream().unwrap();
        assert!(theirs.terms().num_terms() > 250);
        while let Some((_, term)) = terms.next() {
            let mut list =
                theirs.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions).unwrap();
            let mut plain = Plain::new();
            while list.doc() != TERMINATED {
                let mut positions = Vec::new();
                list.positions(&mut positions);
                plain.push((list.doc(), positions));
                list.advance();
            }
            for list in [of_field.packed(term), of_field.open(term)] {
                check(&of_field, &list.unwrap(), &plain, has_positions, &mut rng);
            }
        }
    }
}
