//! The page's forms: one to choose a node, and those that steer a live run.

use super::PageKind;
use maud::{Markup, html};

pub(super) fn node_chooser() -> Markup {
    html! {
        section {
            h2 { "One node" }
            p.controls {
                label { "Node " input #node list="ids" autocomplete="off"; }
                datalist #ids {}
                span.faint { "Type an id, or click a node on the heat map or the globe." }
            }
            div #node-view {}
        }
    }
}

pub(super) fn steering(kind: PageKind) -> Markup {
    html! {
        section #steering {
            form #pace .controls {
                button #hold type="button" { "Hold" }
                label { "Times real time " input #speed size="6" required pattern="max|[0-9.e]+" title="A number, or max"; }
                button { "Set speed" }
                a #save href="scenario.toml" download="scenario.toml" { "Save the scenario so far" }
                @if kind == PageKind::SteeredWithToken {
                    label { "Token " input #token type="password" autocomplete="off"; }
                }
            }
            form #fault .controls {
                label { "Fault " select #kind { option { "crash" } option { "pause" } option { "cut" } } }
                label { "of " input #target list="ids" size="12" required autocomplete="off"; }
                label #other-end hidden { "and " input #other list="ids" size="12" autocomplete="off"; }
                label { "for " input #length type="number" min="0" step="any" placeholder="ever"; " " span #unit { "slots" } }
                label #known-after { "known after " input #known type="number" min="0" step="any" placeholder="never"; " s" }
                button { "Add fault" }
            }
            p #said role="status" {}
            ul #faults aria-label="Faults" {}
        }
    }
}
