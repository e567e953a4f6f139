//! An application keeps a route of its own to administrators, with one argument.
//!
//! It serves on a free loopback port, calls itself as three users, and ends.

use std::error::Error;

use axum::Router;
use axum::routing::post;
use jsonwebtoken::{EncodingKey, Header, get_current_timestamp};
use veilsearch::{Credentials, Gate, ImportOptions, Index, Model, Source, SpaceAdministrator};

const SAMPLE_SECRET: &str = "a sample secret of at least 32 bytes";

/// Only the administrators of the space in which `{id}` lies get this far, and the application's.
async fn purge(admin: SpaceAdministrator) -> String {
    format!("purged {}", admin.id)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let index = Index::open_or_create(folder.path(), Model::Confluence)?;
    let mut batch = index.batch()?;
    batch.import(
        Source::from_reader("sample", &include_bytes!("../datasets/sample-wiki.jsonl")[..])?,
        &ImportOptions::new(),
    )?;
    batch.commit()?;

    let gate = Gate::new(index, Credentials::new().jwt_secret(SAMPLE_SECRET))?;
    let app = Router::new().route("/pages/{id}/purge", post(purge)).with_state(gate);

    let runtime = tokio::runtime::Runtime::new()?;
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0"))?;
    let url = format!("http://{}/pages/q3/purge", listener.local_addr()?);
    runtime.spawn(axum::serve(listener, app).into_future());
    let client: ureq::Agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
    for user in ["cy", "ana", "admin"] {
        let claims = serde_json::json!({"sub": user, "exp": get_current_timestamp() + 60});
        let token = jsonwebtoken::encode(
            &Header::default(),
            &claims,
            &EncodingKey::from_secret(SAMPLE_SECRET.as_bytes())?,
        )?;
        let mut response =
            client.post(&url).header("Authorization", format!("Bearer {token}")).send_empty()?;
        println!("{user}: {} {}", response.status(), response.body_mut().read_to_string()?);
    }
    Ok(())
}
