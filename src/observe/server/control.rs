//! The routes for faults, the pace and the scenario so far.

use super::Shared;
use super::guard::Refusal;
use crate::actors::SteeringState;
use crate::base::Slot;
use crate::observe::scenario_file;
use crate::protocol::Fault;
use crate::scenario::Scenario;
use actix_web::http::StatusCode;
use actix_web::{HttpMessage, HttpRequest, HttpResponse, web};
use serde_json::{Map, Value, json};
use std::time::Duration;

const MOST_BODY_BYTES: usize = 4096;
const BODY_WITHIN: Duration = Duration::from_secs(10);
const MOST_ADDED_FAULTS: usize = 1000;

type Reply = Result<HttpResponse, Refusal>;

/// A form on another site cannot send JSON's content type without asking first.
async fn body(request: &HttpRequest, payload: web::Payload) -> Result<Map<String, Value>, Refusal> {
    if !request
        .content_type()
        .eq_ignore_ascii_case("application/json")
    {
        return Err(Refusal::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "the body must be JSON",
            "send the header `Content-Type: application/json`",
        ));
    }
    let bytes =
        match tokio::time::timeout(BODY_WITHIN, payload.to_bytes_limited(MOST_BODY_BYTES)).await {
            Ok(Ok(Ok(bytes))) => bytes,
            Ok(Err(_)) => {
                let message = format!("the body is over the limit of {MOST_BODY_BYTES} bytes");
                return Err(Refusal::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    message,
                    "send one fault in each request",
                ));
            }
            _ => {
                return Err(Refusal::new(
                    StatusCode::BAD_REQUEST,
                    "the body did not come whole",
                    "send it again",
                ));
            }
        };
    serde_json::from_slice(&bytes).map_err(|error| {
        Refusal::new(
            StatusCode::BAD_REQUEST,
            format!("the body is not a JSON object: {error}"),
            r#"write it like {"kind": "crash", "node": "P0S0"}"#,
        )
    })
}

fn first_open(steering: &SteeringState) -> Result<Slot, Refusal> {
    steering.first_open().ok_or_else(|| {
        Refusal::new(
            StatusCode::CONFLICT,
            "the run's last slot has been broadcast",
            "start it again, with more --slots",
        )
    })
}

fn too_late(message: String, first_open: Slot) -> Refusal {
    let mut refusal = Refusal::new(
        StatusCode::CONFLICT,
        message,
        format!("the first slot that is still open is {first_open}"),
    );
    refusal.json["first_open_slot"] = json!(first_open);
    refusal
}

fn fault_json(id: usize, fault: &Fault, scenario: &Scenario, steering: &SteeringState) -> Value {
    let (first, last) = fault.slots().into_inner();
    let state = match steering.first_open() {
        Some(open) if open <= first => "planned",
        Some(open) if open <= last => "active",
        _ => "over",
    };
    let mut json = json!({
        "id": id,
        "state": state,
        "text": scenario.describe_fault(fault),
        "to_slot": (last != Fault::NO_END).then_some(last),
    });
    for (key, value) in scenario.fault_keys(fault) {
        json[key] = value;
    }
    json
}

pub(super) async fn list_faults(request: HttpRequest, shared: web::Data<Shared>) -> Reply {
    shared.guard.check_host(&request)?;
    let scenario = &shared.latest().scenario;
    // A copy, so that no slot waits while the reply is made.
    let steering = shared.steering.lock().clone();
    let faults = steering
        .faults()
        .map(|(id, fault)| fault_json(id, fault, scenario, &steering));
    Ok(HttpResponse::Ok().json(faults.collect::<Value>()))
}

pub(super) async fn add_fault(
    request: HttpRequest,
    payload: web::Payload,
    shared: web::Data<Shared>,
) -> Reply {
    shared.guard.check_control(&request)?;
    let keys = body(&request, payload).await?;
    let scenario = &shared.latest().scenario;
    let mut steering = shared.steering.lock();
    let open = first_open(&steering)?;
    let fault = scenario
        .read_fault(keys, open)
        .map_err(|error| Refusal::of(StatusCode::BAD_REQUEST, &error))?;
    let first = *fault.slots().start();
    if first < open {
        return Err(too_late(
            format!("slot {first} has already been broadcast"),
            open,
        ));
    }
    if steering.ids() - shared.own_faults >= MOST_ADDED_FAULTS {
        let message = format!("the run is at the limit of {MOST_ADDED_FAULTS} added faults");
        return Err(Refusal::new(
            StatusCode::CONFLICT,
            message,
            "save /scenario.toml, and serve that",
        ));
    }
    let id = steering.add(fault.clone());
    Ok(HttpResponse::Created().json(fault_json(id, &fault, scenario, &steering)))
}

pub(super) async fn end_fault(
    request: HttpRequest,
    id: web::Path<String>,
    shared: web::Data<Shared>,
) -> Reply {
    shared.guard.check_control(&request)?;
    let scenario = &shared.latest().scenario;
    let mut steering = shared.steering.lock();
    let Some((id, fault)) = steering.faults().find(|(own, _)| own.to_string() == *id) else {
        return Err(Refusal::new(
            StatusCode::NOT_FOUND,
            "there is no such fault",
            "GET /faults lists their ids",
        ));
    };
    let open = first_open(&steering)?;
    let last = *fault.slots().end();
    if last < open {
        return Err(too_late(
            format!("its last slot, {last}, has already been broadcast"),
            open,
        ));
    }
    Ok(
        HttpResponse::Ok().json(match steering.end_fault(id).cloned() {
            Some(fault) => fault_json(id, &fault, scenario, &steering),
            None => json!({"id": id, "state": "withdrawn"}),
        }),
    )
}

pub(super) fn speed_json(speed: Option<f64>) -> Value {
    speed.map_or(json!("max"), |speed| json!(speed))
}

pub(super) async fn set_pace(
    request: HttpRequest,
    payload: web::Payload,
    shared: web::Data<Shared>,
) -> Reply {
    shared.guard.check_control(&request)?;
    let keys = body(&request, payload).await?;
    let speed = match keys.get("speed").filter(|_| keys.len() == 1) {
        Some(speed) if speed == "max" => None,
        Some(speed) if speed.as_f64() >= Some(0.0) => speed.as_f64(),
        _ => {
            let help = r#"send {"speed": 100}, {"speed": "max"}, or {"speed": 0} to hold the run"#;
            return Err(Refusal::new(
                StatusCode::BAD_REQUEST,
                "this is not a pace",
                help,
            ));
        }
    };
    let mut steering = shared.steering.lock();
    steering.speed = speed;
    Ok(HttpResponse::Ok()
        .json(json!({"speed": speed_json(speed), "first_open_slot": steering.first_open()})))
}

/// It holds paths and perhaps a command, so only those who may steer can read it.
pub(super) async fn scenario(request: HttpRequest, shared: web::Data<Shared>) -> Reply {
    shared.guard.check_control(&request)?;
    let snapshot = shared.latest();
    let faults = shared.steering.lock().all_faults();
    let scenario = snapshot.scenario.with_faults(faults);
    Ok(HttpResponse::Ok()
        .content_type("application/toml; charset=utf-8")
        .insert_header(("cache-control", "no-store"))
        .body(scenario_file::to_toml(
            &scenario.recording,
            &snapshot,
            shared.config,
        )))
}
