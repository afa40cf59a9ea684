//! The name and the unit in a heading, and the columns that answer to a name: `named`.

const TIME_UNITS: &str = "s ms us µs μs ns sec seconds min h hr d yr";
const OTHER_UNITS: &str = "- 1 % m cm mm um µm μm nm km in rad deg T mT G kG A kA MA V mV kV W kW MW K C degC \
                           Pa kPa MPa bar N J eV keV kg g Hz Wb Oe H S ohm tesla";

pub fn is_time_unit(text: &str) -> bool {
    TIME_UNITS.split(' ').any(|unit| unit == text)
}

fn is_known_unit(text: &str) -> bool {
    is_time_unit(text) || OTHER_UNITS.split(' ').any(|unit| unit == text)
}

/// Whether a cell of the row below the headings gives a unit.
pub fn is_unit(cell: &str) -> bool {
    let first = cell.split(['/', '^', '*', '·', '²', '³', ' ']).next();
    cell.starts_with(['(', '[', '°']) || first.is_some_and(is_known_unit)
}

/// `B (T)`, `B [T]`, `B/T`, `B, T`, `B in T` and `B_T` are each `B` and `T`.
pub fn name_and_unit(heading: &str) -> (&str, &str) {
    let is_bracket = |c: char| "()[]（）".contains(c);
    let marked = |mark: &str| {
        heading
            .split_once(mark)
            .filter(|(_, unit)| is_unit(unit.trim()))
    };
    let joined = || {
        heading
            .rsplit_once(['_', ' '])
            .filter(|(_, unit)| is_known_unit(unit) && *unit != "1")
    };
    let (name, unit) = (heading.split_once(is_bracket))
        .or_else(|| [",", " in ", "/"].into_iter().find_map(marked))
        .or_else(joined)
        .unwrap_or((heading, ""));
    (
        name.trim().trim_end_matches(['/', '_', ',']).trim(),
        unit.trim_matches(is_bracket).trim(),
    )
}

/// The columns with this very heading, or else those that have it before a unit.
pub fn named(headings: &[String], name: &str) -> Vec<usize> {
    first_match(
        headings,
        &[&|own| own == name, &|own| name_and_unit(own).0 == name],
    )
}

/// The same for a coordinate, which may be in capitals. `T` is the time only with a unit of time.
pub fn of_coordinate(headings: &[String], name: &str) -> Vec<usize> {
    let is_loosely = |heading: &str| match name_and_unit(heading) {
        (own, unit) if name == "t" => {
            own.eq_ignore_ascii_case("time") || own == "T" && is_time_unit(unit)
        }
        (own, _) => own.eq_ignore_ascii_case(name),
    };
    let is_nearly = |heading: &str| match name_and_unit(heading) {
        (own, unit) if name == "t" => {
            own == name && (is_time_unit(unit) || !is_unit(unit) || unit == "-")
        }
        (own, _) => own == name,
    };
    first_match(headings, &[&|own| own == name, &is_nearly, &is_loosely])
}

/// A heading that is not surely the time, but may be meant as it.
pub fn may_be_time(heading: &str) -> bool {
    let (name, unit) = name_and_unit(heading);
    let word = name
        .split(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or_default();
    word == "t"
        || name == "T" && unit.is_empty()
        || name.to_lowercase().contains("time")
        || is_time_unit(unit)
}

fn first_match(headings: &[String], tests: &[&dyn Fn(&str) -> bool]) -> Vec<usize> {
    let passing = |test: &&dyn Fn(&str) -> bool| {
        let columns: Vec<usize> = (0..headings.len())
            .filter(|&k| test(&headings[k]))
            .collect();
        (!columns.is_empty()).then_some(columns)
    };
    tests.iter().find_map(passing).unwrap_or_default()
}
