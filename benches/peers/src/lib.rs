//! The benchmark's workload, for the programs that slotlink is held against: averaging on a torus.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// From the command line: WIDTH HEIGHT SLOTS THREADS.
#[derive(Clone, Copy)]
pub struct Torus {
    width: usize,
    height: usize,
    pub slots: u32,
    pub threads: usize,
}

impl Torus {
    pub fn from_arguments() -> Self {
        let number = |at| {
            std::env::args()
                .nth(at)
                .and_then(|word| word.parse().ok())
                .expect("give WIDTH HEIGHT SLOTS THREADS")
        };
        Self {
            width: number(1),
            height: number(2),
            slots: number(3) as u32,
            threads: number(4),
        }
    }

    pub fn nodes(self) -> usize {
        self.width * self.height
    }

    /// Left, right, up, down. A node is at place `p ^ 1` in the list of its peer at place `p`.
    pub fn peers(self, node: usize) -> [usize; 4] {
        let x = node % self.width;
        let y = node / self.width;
        let at = |x: usize, y: usize| y % self.height * self.width + x % self.width;
        [
            at(x + self.width - 1, y),
            at(x + 1, y),
            at(x, y + self.height - 1),
            at(x, y + 1),
        ]
    }
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Datum {
    pub slot: u32,
    /// The sender's place in the receiver's list.
    pub place: usize,
    pub value: f64,
}

/// A free-running node. Its peers are at most a slot ahead, so two rows are all the stash it needs.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Averager {
    pub value: f64,
    pub slot: u32,
    heard: [[f64; 4]; 2],
    counts: [u8; 2],
}

impl Averager {
    pub fn new(node: usize) -> Self {
        Self {
            value: node as f64 + 1.0,
            slot: 0,
            heard: [[0.0; 4]; 2],
            counts: [0; 2],
        }
    }

    pub fn datum(&self, place: usize) -> Datum {
        Datum {
            slot: self.slot,
            place: place ^ 1,
            value: self.value,
        }
    }

    pub fn hear(&mut self, datum: Datum) {
        self.heard[datum.slot as usize % 2][datum.place] = datum.value;
        self.counts[datum.slot as usize % 2] += 1;
    }

    /// Closes the slot if every peer has been heard.
    pub fn try_close(&mut self) -> bool {
        let row = self.slot as usize % 2;
        let is_complete = self.counts[row] == 4;
        if is_complete {
            self.value = (self.value + self.heard[row].iter().sum::<f64>()) / 5.0;
            self.counts[row] = 0;
            self.slot += 1;
        }
        is_complete
    }
}

/// Prints each node's last value on a line, in node order.
pub fn print(results: impl Iterator<Item = (usize, f64)>) {
    let results: std::collections::BTreeMap<_, _> = results.collect();
    print!(
        "{}",
        results
            .values()
            .map(|value| format!("{value:?}\n"))
            .collect::<String>()
    );
}
