//! Tests through the public API and the real binary, in one crate so that they link once.
#![cfg(feature = "cli")]

mod agreement;
mod assistant;
mod best;
mod caches;
mod cases;
mod cli;
mod cluster;
mod common;
mod confluence;
mod confluence_export;
mod content;
mod damage;
mod dokuwiki;
#[cfg(target_os = "linux")]
mod faults;
mod fold;
mod folders;
mod format_2;
mod generate;
mod groups;
mod http_access;
mod http_service;
mod http_sign_in;
mod importing;
mod jahia;
mod jcr_exports;
#[cfg(unix)]
mod manual;
mod mcp_http;
mod mcp_tools;
mod migration;
mod oak;
mod operations;
mod passages;
mod queries;
mod ranking;
mod records;
mod reference;
mod scoring;
mod seal;
mod search_box;
mod server;
#[cfg(target_os = "linux")]
mod sharing;
mod stamps;
mod stress;
mod submit;
mod submit_moves;
mod sync;
mod withheld;
mod words;
