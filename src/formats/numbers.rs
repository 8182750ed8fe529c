//! Numbers as people write them, with either decimal mark. What could be read two ways is refused.

/// Which marks may separate thousands in one file, because the other is in use there.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    comma_in_doubt: bool,
    point_in_doubt: bool,
}

impl Marks {
    /// For the cells of `text`.
    pub fn of(text: &str, delimiter: char) -> Self {
        if delimiter == ',' {
            return Self {
                comma_in_doubt: true,
                point_in_doubt: false,
            };
        }
        let mut marks = Self::default();
        for cell in text.split([delimiter, '\n']) {
            // A sign, a quote, a unit or a hemisphere may stand around the digits.
            let digits = cell.trim_matches(|c: char| !c.is_ascii_digit());
            marks.point_in_doubt |= halves(digits, ',').is_some();
            marks.comma_in_doubt |= halves(digits, '.').is_some() && !could_be_grouped(digits, '.');
        }
        marks
    }

    pub fn is_ambiguous(self, text: &str) -> bool {
        let digits = text.trim_start_matches(['-', '+']);
        self.comma_in_doubt && could_be_grouped(digits, ',')
            || self.point_in_doubt && could_be_grouped(digits, '.')
    }

    /// A finite number, or what is wrong with the text.
    pub fn number(self, text: &str) -> Result<f64, String> {
        if self.is_ambiguous(text) {
            return Err(format!(
                "\"{text}\" is ambiguous: its mark may be decimal, or may separate thousands"
            ));
        }
        let (thousands, decimal) = match (text.rfind(','), text.rfind('.')) {
            (None, _) => return plain_number(text),
            (Some(comma), Some(point)) if comma < point => (',', '.'),
            _ => ('.', ','),
        };
        let whole = text.split(decimal).next().unwrap_or("");
        if whole.contains(thousands)
            && !is_in_threes(whole.trim_start_matches(['-', '+']), thousands)
        {
            return Err(format!(
                "\"{text}\" is ambiguous: it has both a point and a comma, and neither separates thousands"
            ));
        }
        let plain = whole.replace(thousands, "") + &text[whole.len()..].replacen(decimal, ".", 1);
        plain_number(&plain).map_err(|_| not_a_number(text))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits before and after the text's one mark.
fn halves(text: &str, mark: char) -> Option<(&str, &str)> {
    text.split_once(mark)
        .filter(|(whole, rest)| is_digits(whole) && is_digits(rest))
}

fn could_be_grouped(text: &str, mark: char) -> bool {
    halves(text, mark).is_some() && is_in_threes(text, mark)
}

fn is_in_threes(text: &str, mark: char) -> bool {
    let mut groups = text.split(mark);
    let first = groups.next().unwrap_or("");
    is_digits(first)
        && first.len() <= 3
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

pub(super) fn plain_number(text: &str) -> Result<f64, String> {
    let number = text.trim().parse::<f64>().ok();
    number
        .filter(|number| number.is_finite())
        .ok_or_else(|| not_a_number(text))
}

fn not_a_number(text: &str) -> String {
    if text.is_empty() {
        "a number is missing".into()
    } else {
        format!("\"{text}\" is not a number")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_is_read_only_where_it_can_mean_one_thing() {
        let beside = |other, text| {
            Marks::of(&format!("a;{other};{text}"), ';')
                .number(text)
                .ok()
        };
        assert_eq!(beside("40,4", "1,500"), Some(1.5));
        assert_eq!(beside("40.4", "1.500"), Some(1.5));
        assert_eq!(beside("27.04.2026", "1,500"), Some(1.5));
        assert_eq!(beside("40.4", "-1,500.25"), Some(-1500.25));
        assert_eq!(beside("40,4", "1.500,25"), Some(1500.25));
        for (other, text) in [
            ("40.4 N", "1,500"),
            ("40,4", "1.500"),
            ("1", "4.0,4"),
            ("1", "4,0.4"),
            ("1", "1,2,3"),
        ] {
            assert_eq!(beside(other, text), None, "{text} beside {other}");
        }
    }
}
