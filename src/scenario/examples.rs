//! The built-in scenarios, which are the files under `examples/`.

pub(crate) struct ExampleScenario {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        [$(ExampleScenario { name: $name, text: include_str!(concat!("../../examples/", $name, ".toml")) }),*]
    };
}

/// The first is the default.
pub(crate) const EXAMPLES: [ExampleScenario; 12] = examples![
    "leo",
    "iridium",
    "galileo",
    "beidou",
    "optical",
    "lasers",
    "imaging",
    "lunar",
    "federated",
    "clique",
    "ring",
    "bus"
];
