// Times Lucene on the documents and queries of a benchmark. Each is a line of cells with tabs between them.
// A page has a title, a body, labels, and the principals of each level of restriction. A viewer has principals.
// A query has a shape, and then the forms of each word.

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.CharArraySet;
import org.apache.lucene.analysis.en.EnglishAnalyzer;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.util.CharTokenizer;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.store.FSDirectory;
import org.apache.lucene.util.BytesRef;

/** Prints "way viewer nanoseconds total" for each query: way 0 is principal terms, 1 a ready bitset, 2 no security. */
public final class Peer {
  private static final String[] FIELDS = {"title", "body", "labels"};
  private static final float[] BOOSTS = {3, 1, 2};
  private static final int LEVELS = 3;
  private static final int WARM_UP_ROUNDS = 1;
  private static final int ROUNDS = 3;

  /** The text comes already analysed. */
  private static final class Spaces extends Analyzer {
    @Override
    protected TokenStreamComponents createComponents(String field) {
      return new TokenStreamComponents(CharTokenizer.fromSeparatorCharPredicate(c -> c == ' '));
    }

    @Override
    public int getPositionIncrementGap(String field) {
      return 1;
    }
  }

  private static void index(Path folder, Analyzer analyzer) throws IOException {
    var config = new IndexWriterConfig(analyzer).setRAMBufferSizeMB(256);
    try (var writer = new IndexWriter(FSDirectory.open(folder.resolve("index")), config);
        var lines = Files.newBufferedReader(folder.resolve("pages.tsv"))) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        String[] cells = line.split("\t", -1);
        var page = new Document();
        page.add(new TextField("title", cells[0], Field.Store.YES));
        page.add(new TextField("body", cells[1], Field.Store.YES));
        for (String label : cells[2].split(" ")) page.add(new TextField("labels", label, Field.Store.YES));
        for (int level = 0; level < LEVELS; level++) {
          for (String principal : cells[3 + level].split(" ")) {
            page.add(new StringField("level" + level, principal, Field.Store.NO));
          }
        }
        writer.addDocument(page);
      }
    }
  }

  private static String analysed(String text, Analyzer analyzer) {
    var terms = new StringJoiner(" ");
    try (var tokens = analyzer.tokenStream("body", text)) {
      tokens.reset();
      while (tokens.incrementToken()) terms.add(tokens.getAttribute(CharTermAttribute.class).toString());
      tokens.end();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    return terms.toString();
  }

  private static Query query(String[] cells, Analyzer analyzer) {
    var whole = new BooleanQuery.Builder();
    String[] words = Arrays.stream(cells).skip(1).map(forms -> analysed(forms, analyzer)).toArray(String[]::new);
    if (cells[0].equals("Phrase")) {
      for (int field = 0; field < FIELDS.length; field++) {
        whole.add(new BoostQuery(new PhraseQuery(FIELDS[field], words), BOOSTS[field]), BooleanClause.Occur.SHOULD);
      }
      return whole.build();
    }
    for (String forms : words) {
      var anywhere = new BooleanQuery.Builder();
      for (int field = 0; field < FIELDS.length; field++) {
        for (String form : forms.split(" ")) {
          anywhere.add(new BoostQuery(new TermQuery(new Term(FIELDS[field], form)), BOOSTS[field]), BooleanClause.Occur.SHOULD);
        }
      }
      whole.add(anywhere.build(), cells[0].equals("And") ? BooleanClause.Occur.MUST : BooleanClause.Occur.SHOULD);
    }
    return whole.build();
  }

  private static Query filter(String[] principals) {
    var levels = new BooleanQuery.Builder();
    List<BytesRef> terms = Arrays.stream(principals).map(BytesRef::new).toList();
    for (int level = 0; level < LEVELS; level++) {
      levels.add(new TermInSetQuery("level" + level, terms), BooleanClause.Occur.FILTER);
    }
    return levels.build();
  }

  /** A filter whose documents are already known for each segment. */
  private static Query ready(IndexSearcher searcher, Query filter) throws IOException {
    Weight weight = searcher.createWeight(searcher.rewrite(filter), ScoreMode.COMPLETE_NO_SCORES, 1);
    var sets = new ArrayList<org.apache.lucene.util.BitDocIdSet>();
    for (LeafReaderContext segment : searcher.getIndexReader().leaves()) {
      var bits = new org.apache.lucene.util.FixedBitSet(segment.reader().maxDoc());
      Scorer scorer = weight.scorer(segment);
      if (scorer != null) bits.or(scorer.iterator());
      sets.add(new org.apache.lucene.util.BitDocIdSet(bits, bits.cardinality()));
    }
    return new Query() {
      @Override
      public Weight createWeight(IndexSearcher unused, ScoreMode mode, float boost) {
        return new ConstantScoreWeight(this, boost) {
          @Override
          public ScorerSupplier scorerSupplier(LeafReaderContext segment) {
            return new DefaultScorerSupplier(new ConstantScoreScorer(score(), mode, sets.get(segment.ord).iterator()));
          }

          @Override
          public boolean isCacheable(LeafReaderContext segment) {
            return false;
          }
        };
      }

      @Override
      public void visit(QueryVisitor visitor) {
        visitor.visitLeaf(this);
      }

      @Override
      public String toString(String field) {
        return "ready";
      }

      @Override
      public boolean equals(Object other) {
        return this == other;
      }

      @Override
      public int hashCode() {
        return System.identityHashCode(this);
      }
    };
  }

  private static void measure(IndexSearcher searcher, List<Query> queries, Query filter, String label) throws IOException {
    long[][] times = new long[queries.size()][ROUNDS];
    long[] totals = new long[queries.size()];
    for (int round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
      for (int at = 0; at < queries.size(); at++) {
        Query query = filter == null ? queries.get(at) : new BooleanQuery.Builder()
            .add(queries.get(at), BooleanClause.Occur.MUST).add(filter, BooleanClause.Occur.FILTER).build();
        long started = System.nanoTime();
        TopDocs top = searcher.search(query, new TopScoreDocCollectorManager(10, Integer.MAX_VALUE));
        StoredFields store = searcher.storedFields();
        for (ScoreDoc hit : top.scoreDocs) store.document(hit.doc);
        times[at][Math.max(round, 0)] = System.nanoTime() - started;
        totals[at] = top.totalHits.value();
      }
    }
    for (int at = 0; at < queries.size(); at++) {
      Arrays.sort(times[at]);
      System.out.println(label + " " + times[at][ROUNDS / 2] + " " + totals[at]);
    }
  }

  public static void main(String[] args) throws IOException {
    Path folder = Path.of(args[0]);
    Analyzer analyzer = args[1].equals("english") ? new EnglishAnalyzer(CharArraySet.EMPTY_SET) : new Spaces();
    index(folder, analyzer);
    var searcher = new IndexSearcher(DirectoryReader.open(FSDirectory.open(folder.resolve("index"))));
    searcher.setQueryCache(null);
    List<Query> queries = Files.readAllLines(folder.resolve("queries.tsv")).stream().map(line -> query(line.split("\t"), analyzer)).toList();
    List<String> viewers = Files.readAllLines(folder.resolve("viewers.tsv"));
    for (int viewer = 0; viewer < viewers.size(); viewer++) {
      Query filter = filter(viewers.get(viewer).split("\t"));
      measure(searcher, queries, filter, "0 " + viewer);
      measure(searcher, queries, ready(searcher, filter), "1 " + viewer);
      measure(searcher, queries, null, "2 " + viewer);
    }
  }
}
