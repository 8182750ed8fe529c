//! An agent with its types hidden. The actors are compiled anew for each type of agent, so the built-in
//! applications that do real work share this one. It costs them an allocation for each message.

use super::agent::{Agent, Answer, Decision, LastStep, Parting};
use crate::apps::{Closing, Handover, Opening, Report};
use crate::base::Stamped;
use crate::protocol::{Offer, Payload};
use crate::schedule::Plan;
use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use std::any::Any;

type AnyAgent = Box<dyn HiddenAgent>;
type AnyMessage = Box<dyn HiddenMessage>;

pub(crate) fn hidden(agent: impl Agent) -> AnyAgent {
    Box::new(agent)
}

pub(crate) trait HiddenMessage: Any + Send {
    fn boxed_copy(&self) -> AnyMessage;
    fn encode(&self) -> postcard::Result<Vec<u8>>;
}

impl<M: Clone + Send + Serialize + 'static> HiddenMessage for M {
    fn boxed_copy(&self) -> AnyMessage {
        Box::new(self.clone())
    }

    fn encode(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_stdvec(self)
    }
}

/// A message from another machine. Only its receiver knows the type to decode it into.
#[derive(Clone, Serialize)]
struct Encoded(Bytes);

impl Clone for AnyMessage {
    fn clone(&self) -> Self {
        (**self).boxed_copy()
    }
}

impl Serialize for dyn HiddenMessage {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.encode().map_err(ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for AnyMessage {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Box::new(Encoded(Bytes::deserialize(deserializer)?)))
    }
}

fn reveal<M: Clone + DeserializeOwned + 'static>(
    heard: &Stamped<AnyMessage>,
) -> postcard::Result<Stamped<M>> {
    let any: &dyn Any = &*heard.message;
    let message = match any.downcast_ref() {
        Some(Encoded(bytes)) => postcard::from_bytes(bytes)?,
        None => any
            .downcast_ref::<M>()
            .expect("all nodes run one application")
            .clone(),
    };
    Ok(Stamped {
        message,
        sent: heard.sent,
        arrived: heard.arrived,
    })
}

fn hide<M: HiddenMessage>(decision: Decision<M>) -> Decision<AnyMessage> {
    let boxed = |Payload { message, bytes }| Payload {
        message: Box::new(message) as AnyMessage,
        bytes,
    };
    Decision {
        offer: match decision.offer {
            Offer::Send(payloads) => Offer::Send(payloads.into_iter().map(boxed).collect()),
            Offer::Skip => Offer::Skip,
            Offer::Exit => Offer::Exit,
        },
        fingerprint: decision.fingerprint,
        declaration: decision.declaration,
    }
}

/// Makes an agent's answer that of the [`AnyAgent`] that holds it.
fn pass_on<A: Agent, T: 'static, U: 'static>(
    answer: Answer<A, T>,
    convert: fn(T) -> U,
) -> Answer<AnyAgent, U> {
    match answer {
        Answer::Now(answer) => Answer::Now(answer.map(convert)),
        Answer::Later(waiting) => Answer::Later(Box::pin(async move {
            let last_step = waiting.await;
            Box::new(move |agent: &mut AnyAgent| {
                let any: &mut dyn Any = &mut **agent;
                last_step(any.downcast_mut().expect("it is the agent that was asked")).map(convert)
            }) as LastStep<AnyAgent, U>
        })),
    }
}

/// The calls of [`Agent`], in a form that can stand behind a pointer.
pub(crate) trait HiddenAgent: Any {
    fn open(
        &mut self,
        opening: &Opening<'_>,
        plan: &Plan,
    ) -> Answer<AnyAgent, Decision<AnyMessage>>;
    fn close(&mut self, closing: &Closing<'_, AnyMessage>, plan: &Plan)
    -> Answer<AnyAgent, Report>;
    fn take_transfers(&mut self) -> Vec<Handover>;
    fn finish(&mut self, parting: Parting) -> Answer<AnyAgent, ()>;
}

impl<A: Agent> HiddenAgent for A {
    fn open(
        &mut self,
        opening: &Opening<'_>,
        plan: &Plan,
    ) -> Answer<AnyAgent, Decision<AnyMessage>> {
        pass_on(Agent::open(self, opening, plan), hide)
    }

    fn close(
        &mut self,
        closing: &Closing<'_, AnyMessage>,
        plan: &Plan,
    ) -> Answer<AnyAgent, Report> {
        let results = closing
            .results
            .iter()
            .map(|heard| heard.as_ref().map(reveal).transpose());
        let Ok(results) = results.collect::<Result<Vec<_>, _>>() else {
            return Answer::Now(Err("a message from another worker cannot be decoded".into()));
        };
        let closing = Closing {
            node: closing.node,
            slot: closing.slot,
            peers: closing.peers,
            results: &results,
            instruments: closing.instruments,
        };
        pass_on(Agent::close(self, &closing, plan), |report| report)
    }

    fn take_transfers(&mut self) -> Vec<Handover> {
        Agent::take_transfers(self)
    }

    fn finish(&mut self, parting: Parting) -> Answer<AnyAgent, ()> {
        pass_on(Agent::finish(self, parting), |()| ())
    }
}

impl Agent for AnyAgent {
    type Message = AnyMessage;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan) -> Answer<Self, Decision<AnyMessage>> {
        (**self).open(opening, plan)
    }

    fn close(&mut self, closing: &Closing<'_, AnyMessage>, plan: &Plan) -> Answer<Self, Report> {
        (**self).close(closing, plan)
    }

    fn take_transfers(&mut self) -> Vec<Handover> {
        (**self).take_transfers()
    }

    fn finish(&mut self, parting: Parting) -> Answer<Self, ()> {
        (**self).finish(parting)
    }
}
