//! Cells to numbers, with the one decimal mark that fits them all: `Readings` and `settle`.

use super::Flaw;

/// What may stand between thousands, besides the mark that is not the decimal one.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];
/// Of a cell that is quoted in a message.
const LONGEST_QUOTE: usize = 40;

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `0.5`
    Point,
    /// `0,5`
    Comma,
}

use DecimalMark::{Comma, Point};

/// A cell and its line.
type Cell = (String, usize);

/// One column, as it reads with a decimal point and with a decimal comma.
pub struct Readings {
    /// The numbers so far, or the first cell that is none with that mark.
    by_mark: [Result<Vec<f64>, Cell>; 2],
    /// The first cell that is no number with either.
    text: Option<Cell>,
    /// The first cell whose mark may be decimal or separate thousands.
    doubtful: Option<Cell>,
}

impl Readings {
    pub fn new() -> Self {
        Self {
            by_mark: [Ok(Vec::new()), Ok(Vec::new())],
            text: None,
            doubtful: None,
        }
    }

    pub fn push(&mut self, cell: &str, line: usize, separator: u8) {
        if self.text.is_some() {
            return;
        }
        let own = || (cell.chars().take(LONGEST_QUOTE).collect(), line);
        let mut is_read = false;
        for (mark, reading) in [Point, Comma].into_iter().zip(&mut self.by_mark) {
            let Ok(values) = reading else { continue };
            match number(cell, mark) {
                Some(value) => {
                    values.push(value);
                    is_read = true;
                }
                None => *reading = Err(own()),
            }
        }
        if !is_read && !is_numeric(cell) {
            self.text = Some(own());
        }
        // Where commas do not separate cells, as with semicolons, `1.234` may be thousands.
        if self.doubtful.is_none()
            && (cell.contains(',') || separator == b';' && cell.contains('.'))
        {
            self.doubtful = Some(own());
        }
    }

    fn only_mark(&self) -> Option<DecimalMark> {
        match self.by_mark {
            [Ok(_), Err(_)] => Some(Point),
            [Err(_), Ok(_)] => Some(Comma),
            _ => None,
        }
    }

    /// `usual` is the mark of the other columns, if they agree.
    fn numbers(
        self,
        given: Option<DecimalMark>,
        usual: Option<DecimalMark>,
        advice: &str,
    ) -> Result<Vec<f64>, Flaw> {
        if let Some((cell, line)) = self.text {
            let message = match cell.is_empty() {
                true => format!("line {line} lacks a number"),
                false => format!("`{}` on line {line} is not a number", cell.escape_debug()),
            };
            return Err(Flaw::new(message, "correct the row, or remove it"));
        }
        let mark = given.or(self.only_mark()).or(usual);
        if let (None, [Ok(_), Ok(_)], Some((cell, line))) = (mark, &self.by_mark, &self.doubtful) {
            let message = format!(
                "the mark in `{cell}` on line {line} may be decimal, or separate thousands"
            );
            return Err(Flaw::new(message, advice));
        }
        let [point, comma] = self.by_mark;
        let (reading, name) = if mark == Some(Comma) {
            (comma, "comma")
        } else {
            (point, "point")
        };
        reading.map_err(|(cell, line)| {
            let message = format!("`{cell}` on line {line} is not a number with a decimal {name}");
            Flaw::new(message, "use one decimal mark in the whole file")
        })
    }
}

/// The numbers of each column. `advice` says how to name the mark.
pub fn settle(
    columns: Vec<Readings>,
    given: Option<DecimalMark>,
    advice: &str,
) -> Vec<Result<Vec<f64>, Flaw>> {
    let mut marks: Vec<_> = columns.iter().filter_map(Readings::only_mark).collect();
    marks.dedup();
    let usual = (marks.len() == 1).then(|| marks[0]);
    columns
        .into_iter()
        .map(|column| column.numbers(given, usual, advice))
        .collect()
}

pub fn is_numeric(cell: &str) -> bool {
    number(cell, Point)
        .or_else(|| number(cell, Comma))
        .is_some()
}

fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, other) = if mark == Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let plain = match mark {
        Point => finite(cell),
        Comma if cell.contains('.') => None,
        Comma if cell.contains(',') => finite(&cell.replace(',', ".")),
        Comma => finite(cell),
    };
    if plain.is_some() {
        return plain;
    }
    let cell = cell.replace(['−', '–'], "-");
    let unsigned = cell.trim_start_matches(['+', '-']);
    let is_spacer = |c: char| c == other || SPACERS.contains(&c);
    let end = unsigned.find(|c: char| !c.is_ascii_digit() && !is_spacer(c));
    let (whole, rest) = unsigned.split_at(end.unwrap_or(unsigned.len()));
    let groups: Vec<_> = whole.split(is_spacer).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
        && (rest.is_empty() || rest.starts_with(decimal));
    if (groups.len() > 1 && !is_grouped) || rest.contains(other) {
        return None;
    }
    let sign = &cell[..cell.len() - unsigned.len()];
    let rest = rest.replace(decimal, ".").replace(['d', 'D'], "e");
    finite(&format!("{sign}{}{rest}", groups.concat()))
}
