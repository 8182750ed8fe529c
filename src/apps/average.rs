//! The simplest application: every node averages its value with its peers'.

use super::{Application, Closing, Node, Opening, Report};

pub(crate) struct Average(f64);

impl Average {
    pub const MESSAGE_BYTES: usize = size_of::<f64>();

    pub fn new(node: &Node) -> Self {
        Self(f64::from(node.id().0) + 1.0)
    }
}

impl Application for Average {
    type Message = f64;

    fn open(&mut self, _: &Opening<'_>) -> Option<f64> {
        Some(self.0)
    }

    fn close(&mut self, closing: &Closing<'_, f64>, report: &mut Report) {
        let (sum, count) = closing.heard().fold((0.0, 0.0), |(sum, count), heard| {
            (sum + heard.message(), count + 1.0)
        });
        self.0 = (self.0 + sum) / (1.0 + count);
        report.figure("value", self.0);
    }
}
