//! The read-only HTTP server. It has its own thread and works on snapshots, so no client can hold
//! up the emulation.

use super::hosts::Hosts;
use super::{Snapshot, metrics, page};
use crate::base::{Error, NodeId, Result};
use actix_web::http::header::HOST;
use actix_web::{App, HttpRequest, HttpResponse, HttpServer, guard, web};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};

struct Shared {
    snapshot: Mutex<Arc<Snapshot>>,
    watched: Vec<NodeId>,
    hosts: Hosts,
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
    pub fn start(
        listen: &str,
        allowed_hosts: &[String],
        snapshot: &Snapshot,
        watched: Vec<NodeId>,
    ) -> Result<Self> {
        let refused = |error| {
            Error::new(format!("cannot listen on {listen}: {error}"))
                .help("give another --listen, such as 127.0.0.1:9465; port 0 takes any free one")
        };
        let listener = TcpListener::bind(listen).map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let shared = Arc::new(Shared {
            snapshot: Mutex::new(Arc::new(snapshot.clone())),
            watched,
            hosts: Hosts::new(listen, address, allowed_hosts),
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

/// `/metrics` and `/healthz` take any host, since containers scrape them under names of their own.
async fn live_page(request: HttpRequest, shared: web::Data<Shared>) -> HttpResponse {
    let host = request.headers().get(HOST);
    if host.is_some_and(|host| !shared.hosts.allow(host.to_str().unwrap_or(""))) {
        return HttpResponse::Forbidden()
            .content_type("text/plain; charset=utf-8")
            .body("This host name is not allowed. To allow it, start slotlink with --allow-host NAME.\n");
    }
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
