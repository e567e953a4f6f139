//! Many viewers searching at once, with and without saves.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use fastrand::Rng;
use veilsearch::{Subject, Viewer};

use crate::generator::GROUPS;
use crate::timing::Result;
use crate::{CACHE_BYTES, Engines, bare};

const VIEWERS: usize = 2000;
const SPELL: Duration = Duration::from_secs(4);
const SPELLS: u32 = 3;
const BETWEEN_SAVES: Duration = Duration::from_millis(100);

impl Engines {
    /// How many searches two threads make in one spell.
    fn searches(&self, viewers: &[Viewer], queries: &[String], is_saving: bool) -> Result<usize> {
        let (started, is_over) = (Instant::now(), AtomicBool::new(false));
        let search = || {
            let mut count = 0;
            while !is_over.load(Ordering::Relaxed) {
                viewers[fastrand::usize(..viewers.len())].search(bare(&queries[count % queries.len()]))?;
                count += 1;
            }
            Result::Ok(count)
        };
        std::thread::scope(|scope| {
            let threads = [(); 2].map(|()| scope.spawn(search));
            let saved = (1..=SPELL.div_duration_f64(BETWEEN_SAVES) as u32).try_for_each(|tick| {
                let saved = if is_saving { self.save(&self.helped) } else { Ok(()) };
                std::thread::sleep((BETWEEN_SAVES * tick).saturating_sub(started.elapsed()));
                saved
            });
            is_over.store(true, Ordering::Relaxed);
            saved?;
            threads.into_iter().map(|thread| thread.join().map_err(|_| "a thread failed")?).sum()
        })
    }

    pub fn crowd(&self) -> Result<()> {
        let (mut rng, queries) = (Rng::with_seed(4), self.keyword_queries());
        // They are in 5 to 500 groups.
        let viewer = |number| {
            let groups =
                (0..(5.0 * 100f64.powf(rng.f64())) as usize).map(|_| format!("g{}", rng.usize(..GROUPS)));
            self.helped.viewer(Subject::user(format!("u{number}")).with_groups(Vec::from_iter(groups)))
        };
        let viewers = Vec::from_iter((0..VIEWERS).map(viewer));
        viewers.iter().try_for_each(|viewer| viewer.search(bare("*").limit(0)).map(drop))?;
        let (mut counts, mut times) = ([0; 2], [Duration::ZERO; 2]);
        for is_saving in (0..SPELLS).flat_map(|_| [false, true]) {
            let started = Instant::now();
            counts[usize::from(is_saving)] += self.searches(&viewers, &queries, is_saving)?;
            times[usize::from(is_saving)] += started.elapsed();
        }
        let [quiet, live] = [0, 1].map(|nth| counts[nth] as f64 / times[nth].as_secs_f64());
        println!(
            "\n{VIEWERS} viewers make {quiet:.0} searches a second, and {live:.0} with ten saves a second: {:.2}.",
            live / quiet
        );
        println!(
            "The cache holds {} of its {} MiB.",
            self.helped.stats()?.cache_bytes >> 20,
            CACHE_BYTES >> 20
        );
        Ok(())
    }
}
