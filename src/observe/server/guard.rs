//! Who may read the run, and who may steer it.

use super::ServerOptions;
use super::hosts::Hosts;
use crate::base::{Error, Result};
use crate::observe::page::PageKind;
use crate::program::CONTROL_TOKEN_VARIABLE;
use actix_web::http::StatusCode;
use actix_web::http::header::{AUTHORIZATION, HOST, HeaderName, ORIGIN, WWW_AUTHENTICATE};
use actix_web::{HttpRequest, HttpResponse, ResponseError};
use serde_json::Value;
use std::fmt;
use std::net::SocketAddr;
use subtle::ConstantTimeEq;

/// An error as a client gets it.
#[derive(Debug)]
pub(super) struct Refusal {
    status: StatusCode,
    pub json: Value,
}

impl Refusal {
    pub fn of(status: StatusCode, error: &Error) -> Self {
        Self {
            status,
            json: error.json(),
        }
    }

    pub fn new(status: StatusCode, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::of(status, &Error::new(message).help(help))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.json.fmt(f)
    }
}

impl ResponseError for Refusal {
    fn error_response(&self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        if self.status == StatusCode::UNAUTHORIZED {
            response.insert_header((WWW_AUTHENTICATE, "Bearer"));
        }
        response.json(&self.json)
    }
}

/// It has no `Debug`, since it holds the token.
pub(super) struct Guard {
    hosts: Hosts,
    has_control: bool,
    token: Option<String>,
}

fn header(request: &HttpRequest, name: HeaderName) -> Option<&str> {
    Some(request.headers().get(name)?.to_str().unwrap_or(""))
}

impl Guard {
    pub fn new(options: &ServerOptions<'_>, addresses: &[SocketAddr]) -> Result<Self> {
        let is_loopback = addresses
            .iter()
            .all(|address| address.ip().to_canonical().is_loopback());
        let token = std::env::var(CONTROL_TOKEN_VARIABLE).unwrap_or_default();
        let token = Some(token.trim().to_owned()).filter(|token| !token.is_empty());
        if options.has_control && !is_loopback && token.is_none() {
            let message = format!(
                "--control on {} would let anyone on the network steer the run",
                options.listen
            );
            return Err(Error::new(message).help(format!(
                "put a long secret into {CONTROL_TOKEN_VARIABLE}, or listen on 127.0.0.1"
            )));
        }
        // A read-only server that is open to the network has names that it cannot know.
        let hosts = if is_loopback || options.has_control || !options.allowed_hosts.is_empty() {
            Hosts::only(options.listen, options.allowed_hosts)
        } else {
            Hosts::Any
        };
        Ok(Self {
            hosts,
            has_control: options.has_control,
            token,
        })
    }

    pub fn page_kind(&self) -> PageKind {
        match self.token {
            _ if !self.has_control => PageKind::Live,
            None => PageKind::Steered,
            Some(_) => PageKind::SteeredWithToken,
        }
    }

    pub fn check_host(&self, request: &HttpRequest) -> Result<(), Refusal> {
        if header(request, HOST).is_none_or(|host| self.hosts.allow(host)) {
            return Ok(());
        }
        let help = "to allow it, start slotlink with --allow-host NAME";
        Err(Refusal::new(
            StatusCode::FORBIDDEN,
            "this host name is not allowed",
            help,
        ))
    }

    pub fn check_control(&self, request: &HttpRequest) -> Result<(), Refusal> {
        self.check_host(request)?;
        if !self.has_control {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "this run cannot be steered",
                "start slotlink with --control",
            ));
        }
        // A browser names the site whose script makes the request. Other clients name none.
        let is_own = |origin: &str| {
            let named = origin.split_once("://").map(|(_, host)| host);
            named
                .zip(header(request, HOST))
                .is_some_and(|(named, host)| named.eq_ignore_ascii_case(host))
        };
        if !header(request, ORIGIN).is_none_or(is_own) {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "a request from another origin is refused",
                "use slotlink's own page, or a client such as curl",
            ));
        }
        let given = header(request, AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let is_given = |token: &String| {
            token
                .as_bytes()
                .ct_eq(given.unwrap_or("").as_bytes())
                .into()
        };
        if !self.token.as_ref().is_none_or(is_given) {
            let help = format!(
                "send the header `Authorization: Bearer TOKEN`, with the value of {CONTROL_TOKEN_VARIABLE}"
            );
            return Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong",
                help,
            ));
        }
        Ok(())
    }
}
