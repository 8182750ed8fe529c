//! The read-only HTTP server. It has its own thread and works on snapshots, so no client can hold
//! up the emulation.

use super::{Snapshot, metrics, page};
use crate::base::{Error, NodeId, Result};
use actix_web::{App, HttpResponse, HttpServer, guard, web};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};

struct Shared {
    snapshot: Mutex<Arc<Snapshot>>,
    watched: Vec<NodeId>,
}

impl Shared {
    fn latest(&self) -> Arc<Snapshot> {
        self.snapshot
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

/// Serves until the process ends.
pub(crate) struct Server {
    pub address: SocketAddr,
    shared: Arc<Shared>,
}

impl Server {
    /// `watched` nodes have their own series however many nodes there are.
    pub fn start(listen: &str, snapshot: &Snapshot, watched: Vec<NodeId>) -> Result<Self> {
        let refused = |error| {
            Error::new(format!("cannot listen on {listen}: {error}"))
                .help("give another --listen, such as 127.0.0.1:9465; port 0 takes any free one")
        };
        let listener = TcpListener::bind(listen).map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let shared = Arc::new(Shared {
            snapshot: Mutex::new(Arc::new(snapshot.clone())),
            watched,
        });
        let data = web::Data::from(shared.clone());
        let serve = async move || {
            let read = || web::route().guard(guard::Any(guard::Get()).or(guard::Head()));
            let app = move || {
                App::new()
                    .app_data(data.clone())
                    .service(web::resource("/").route(read().to(live_page)))
                    .service(web::resource("/metrics").route(read().to(scrape)))
                    .service(web::resource("/healthz").route(read().to(async || "ok\n")))
            };
            HttpServer::new(app)
                .workers(1)
                .disable_signals()
                .listen(listener)?
                .run()
                .await
        };
        let thread = std::thread::Builder::new()
            .name("http".into())
            .spawn(move || {
                actix::System::new()
                    .block_on(serve())
                    .unwrap_or_else(|error| tracing::error!("the server has stopped: {error}"));
            });
        thread.map(|_| Self { address, shared }).map_err(refused)
    }

    pub fn publish(&self, snapshot: &Snapshot) {
        let snapshot = Arc::new(snapshot.clone());
        *self
            .shared
            .snapshot
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = snapshot;
    }
}

async fn live_page(shared: web::Data<Shared>) -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/html; charset=utf-8")
        .insert_header(("cache-control", "no-store"))
        .body(page::render(&shared.latest(), page::Kind::Live))
}

async fn scrape(shared: web::Data<Shared>) -> HttpResponse {
    match metrics::render(&shared.latest(), &shared.watched) {
        Ok(text) => HttpResponse::Ok()
            .content_type("text/plain; version=0.0.4; charset=utf-8")
            .body(text),
        Err(error) => HttpResponse::InternalServerError().body(error.to_string()),
    }
}
