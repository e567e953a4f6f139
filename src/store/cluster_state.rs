//! What the folder knows of its copy on a cluster. It is empty in an embedded index.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use crate::column::{Column, Single};

/// The number of a set of documents that share one read rule. None has the number 0.
pub(crate) type ClassId = u32;

#[derive(Clone, Default)]
pub(crate) struct ClusterState {
    pub link: Single<Option<Link>>,
    /// The nodes whose document the cluster may lack, or may hold in an older form.
    pub unsent: Single<RoaringBitmap>,
    /// Those of them that it holds as they are, and that are only sent again in case it does not.
    pub repeats: Single<RoaringBitmap>,
    /// Those of them whose text it holds, but with an old class, kind or place.
    pub relocated: Single<RoaringBitmap>,
    /// Those of them of which only some properties have changed, by property.
    pub amended: Single<BTreeMap<String, RoaringBitmap>>,
    /// The documents of each class.
    pub classes: Column<RoaringBitmap, 64>,
    pub class_of: Column<ClassId, 4096>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Link {
    pub url: String,
    /// It is on every document, so that no one else's are ever overwritten.
    pub owner: String,
    /// For each shard, an id that is routed to it.
    pub markers: Vec<String>,
    /// The version of what is sent. It grows with each stamp, so a late write cannot undo a newer one.
    pub version: u64,
    /// Random names for states: the last that the cluster confirmed, and then those since. Numbers
    /// would not do, since a restored or copied folder would use them again for other states.
    pub stamps: Vec<String>,
    /// The latest of the stamps before those, for searches that began at one of them.
    #[serde(default)]
    pub earlier: Vec<String>,
    /// The version at which sending everything was last begun.
    #[serde(default)]
    pub renewed: u64,
}
