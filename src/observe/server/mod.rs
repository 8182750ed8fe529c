//! The HTTP server. It has its own thread and works on snapshots, so no client can hold up the
//! emulation. Only with `--control` can a client change anything.

mod control;
mod guard;
mod hosts;

use super::page::{self, PageKind};
use super::{Ending, Snapshot, Summary, metrics};
use crate::actors::{RunConfig, Steering};
use crate::base::{Error, NodeId, Result};
use actix_web::guard::{Any, Get, Head};
use actix_web::http::StatusCode;
use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};
use guard::{Guard, Refusal};
use rustix::process::{Resource, getrlimit};
use serde_json::json;
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;
use uuid::Uuid;

pub(crate) struct ServerOptions<'a> {
    pub listen: &'a str,
    pub allowed_hosts: &'a [String],
    pub has_control: bool,
    /// These have their own series however many nodes there are.
    pub watched: Vec<NodeId>,
    pub steering: Steering,
    pub config: RunConfig,
    pub run_id: Uuid,
    pub began: Instant,
}

struct Shared {
    snapshot: Mutex<Arc<Snapshot>>,
    guard: Guard,
    watched: Vec<NodeId>,
    steering: Steering,
    /// How many faults the scenario itself has.
    own_faults: usize,
    config: RunConfig,
    run_id: Uuid,
    began: Instant,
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

fn routes(config: &mut web::ServiceConfig) {
    let read = || web::route().guard(Any(Get()).or(Head()));
    let resource = |path: &str| web::resource(path).default_service(web::to(no_such_method));
    config
        .default_service(web::to(no_such_route))
        .service(resource("/").route(read().to(live_page)))
        .service(resource("/metrics").route(read().to(scrape)))
        .service(resource("/healthz").route(read().to(async || "ok\n")))
        .service(resource("/status").route(read().to(status)))
        .service(
            resource("/faults")
                .route(read().to(control::list_faults))
                .post(control::add_fault),
        )
        .service(resource("/faults/{id}").delete(control::end_fault))
        .service(resource("/pace").post(control::set_pace))
        .service(resource("/scenario.toml").route(read().to(control::scenario)));
}

async fn no_such_route(request: HttpRequest) -> Result<HttpResponse, Refusal> {
    let help = "the routes are /, /metrics, /healthz, /status, /faults, /faults/ID, /pace and /scenario.toml";
    Err(Refusal::new(
        StatusCode::NOT_FOUND,
        format!("there is no route {}", request.path()),
        help,
    ))
}

async fn no_such_method(request: HttpRequest) -> Result<HttpResponse, Refusal> {
    let message = format!("{} does not take {}", request.path(), request.method());
    let help =
        "use POST for /pace and to add to /faults, DELETE for /faults/ID, and GET for the rest";
    Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, message, help))
}

/// Each connection is an open file. Clients may use only some, so that the results can still be written.
fn most_connections() -> usize {
    let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    (files / 4).clamp(1, 256) as usize
}

impl Server {
    pub fn start(options: ServerOptions<'_>, snapshot: &Snapshot) -> Result<Self> {
        let listen = options.listen;
        let refused = |error| {
            Error::io(format!("cannot listen on {listen}: {error}"))
                .help("give another --listen, such as 127.0.0.1:9465; port 0 takes any free one")
        };
        let addresses: Vec<SocketAddr> = listen.to_socket_addrs().map_err(refused)?.collect();
        let guard = Guard::new(&options, &addresses)?;
        let listener = TcpListener::bind(&addresses[..]).map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let shared = Arc::new(Shared {
            snapshot: Mutex::new(Arc::new(snapshot.clone())),
            guard,
            watched: options.watched,
            steering: options.steering,
            own_faults: snapshot.scenario.faults.len(),
            config: options.config,
            run_id: options.run_id,
            began: options.began,
        });
        let data = web::Data::from(shared.clone());
        let serve = async move || {
            let app = move || App::new().app_data(data.clone()).configure(routes);
            HttpServer::new(app)
                .workers(1)
                .max_connections(most_connections())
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

async fn live_page(
    request: HttpRequest,
    shared: web::Data<Shared>,
) -> Result<HttpResponse, Refusal> {
    shared.guard.check_host(&request)?;
    let mut response = HttpResponse::Ok();
    response
        .content_type("text/html; charset=utf-8")
        .insert_header(("cache-control", "no-store"));
    let kind = shared.guard.page_kind();
    if kind != PageKind::Live {
        // Another site could frame the page, and trick a user into pressing its buttons.
        response.insert_header(("x-frame-options", "DENY"));
    }
    Ok(response.body(page::render(&shared.latest(), kind)))
}

async fn status(request: HttpRequest, shared: web::Data<Shared>) -> Result<HttpResponse, Refusal> {
    shared.guard.check_host(&request)?;
    let snapshot = shared.latest();
    let ended = snapshot.ending.unwrap_or(Ending::Running);
    let wall_s = shared.began.elapsed().as_secs_f64();
    let mut status = json!(Summary::new(&snapshot, ended, shared.run_id, wall_s));
    let steering = shared.steering.lock();
    status["speed"] = control::speed_json(steering.speed);
    status["first_open_slot"] = json!(steering.first_open());
    Ok(HttpResponse::Ok().json(status))
}

/// `/metrics` and `/healthz` take any host, since containers scrape them under names of their own.
async fn scrape(shared: web::Data<Shared>) -> HttpResponse {
    match metrics::render(&shared.latest(), &shared.watched) {
        Ok(text) => HttpResponse::Ok()
            .content_type("text/plain; version=0.0.4; charset=utf-8")
            .body(text),
        Err(error) => HttpResponse::InternalServerError().body(error.to_string()),
    }
}
