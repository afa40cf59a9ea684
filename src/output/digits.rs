//! Numbers written with no more digits than are known.

/// What double precision holds for certain.
const MOST_DIGITS: i32 = 15;

/// A value and its error, the value ending at the last decimal place that is not below the error.
pub fn with_error(value: f64, error: f64) -> (String, String) {
    if !value.is_finite() {
        return ("not finite".to_owned(), String::new());
    }
    if !error.is_finite() {
        return (significant(value, 1), "(error unknown)".to_owned());
    }
    let digits = value.abs().log10().floor() - error.log10().ceil() + 1.0;
    if value == 0.0 || digits < 1.0 {
        // Even the first digit is in doubt, so all that is known is a bound on the size.
        return ("0".to_owned(), format!("± {}", rough(value.abs() + error)));
    }
    let digits = (digits as i32).min(MOST_DIGITS);
    (significant(value, digits), format!("± {}", rough(error)))
}

/// Two digits, for errors and residuals.
pub fn rough(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        _ if value.is_finite() => format!("{value:.1e}"),
        _ => "unknown".to_owned(),
    }
}

/// Plain notation, unless that needs many leading zeros or trailing ones that would pass for digits.
fn significant(value: f64, digits: i32) -> String {
    let exponent = value.abs().log10().floor() as i32;
    if (-4..digits).contains(&exponent) {
        format!("{value:.*}", (digits - 1 - exponent) as usize)
    } else {
        format!("{value:.*e}", (digits - 1) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::with_error;

    #[test]
    fn only_supported_digits_are_written() {
        for (value, error, expected) in [
            (0.006_420_665_712, 2e-10, "0.006420666 ± 2.0e-10"),
            (-5.579_535, 3e-4, "-5.580 ± 3.0e-4"),
            (123_456.0, 40.0, "1.235e5 ± 4.0e1"),
            (0.999_999_97, 2e-6, "1.00000 ± 2.0e-6"),
            (1.234_567e-9, 5e-13, "1.235e-9 ± 5.0e-13"),
            (3e-12, 2e-11, "0 ± 2.3e-11"),
            (0.0, 0.0, "0 ± 0"),
            (0.5, 0.0, "0.500000000000000 ± 0"),
            (27.1, f64::INFINITY, "3e1 (error unknown)"),
            (f64::NAN, 1.0, "not finite "),
        ] {
            let (value, error) = with_error(value, error);
            assert_eq!(format!("{value} {error}"), expected);
        }
    }
}
