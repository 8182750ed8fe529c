//! UPPAAL's file format.

use super::templates::{COMMITTED, Template};
use maud::{Markup, PreEscaped, html};

const QUERIES: [[&str; 2]; 4] = [
    ["A[] not deadlock", "No node waits for ever."],
    ["A<> @ALL_CLOSED@", "Every node closes its last slot."],
    ["A[] late == 0", "No message is late."],
    ["A[] over == 0", "No stash passes its capacity."],
];

fn template_xml(template: &Template) -> Markup {
    let id = |location: &str| format!("{}_{location}", template.name);
    html! {
        template {
            name { (template.name) }
            parameter { (template.parameters) }
            @for (place, &[name, invariant]) in template.locations.iter().enumerate() {
                "\n"
                location id=(id(name)) x=(place % 3 * 400) y=(place / 3 * 300) {
                    name { (name) }
                    @if invariant == COMMITTED { committed {} } @else if !invariant.is_empty() { label kind="invariant" { (invariant) } }
                }
            }
            init ref=(id(template.locations[0][0])) {}
            @for &[from, guard, channel, update, to] in &template.edges {
                "\n"
                transition {
                    source ref=(id(from)) {}
                    target ref=(id(to)) {}
                    @for (kind, text) in [("guard", guard), ("synchronisation", channel), ("assignment", update)] {
                        @if !text.is_empty() { label kind=(kind) { (text) } }
                    }
                }
            }
        }
        "\n"
    }
}

pub(super) fn document(declarations: &str, templates: &[Template], system: &str) -> String {
    let model = html! {
        (PreEscaped("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"))
        nta {
            declaration { (declarations) }
            @for template in templates { (template_xml(template)) }
            system { (system) }
            queries { @for [formula, comment] in QUERIES { "\n" query { formula { (formula) } comment { (comment) } } } }
        }
        "\n"
    };
    model.into_string()
}
