//! Counters for Prometheus.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::api::Stats;

pub(super) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels<const N: usize> = [(&'static str, String); N];

pub(super) struct Metrics {
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram, fn() -> Histogram>,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.000_25, 4.0, 9))),
        }
    }

    /// `route` is one of a fixed few, so that callers cannot make the set grow.
    pub fn observe(&self, route: &str, status: u16, took: Duration) {
        self.requests.get_or_create(&[("route", route.into()), ("status", status.to_string())]).inc();
        self.durations.get_or_create(&[("route", route.into())]).observe(took.as_secs_f64());
    }

    pub fn render(&self, stats: &Stats, in_flight: usize) -> String {
        let (mut registry, mut text) = (Registry::with_prefix("veilsearch"), String::new());
        registry.register("requests", "Requests answered", self.requests.clone());
        registry.register("request_seconds", "Time to answer", self.durations.clone());
        for (name, help, value) in [
            ("requests_in_flight", "Requests being answered", in_flight as u64),
            ("documents", "Documents in the index", stats.documents),
            ("revision", "The newest commit", stats.revision),
            ("disk_bytes", "The size of the index's folder", stats.disk_bytes),
            ("cache_bytes", "Memory in viewers' masks", stats.cache_bytes),
        ] {
            registry.register(name, help, ConstGauge::new(value as i64));
        }
        _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        text
    }
}
