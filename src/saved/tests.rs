use super::{content, envelope};

/// Written by the first release of the format. It must never be written again.
const VERSION_1: &[u8] = include_bytes!("../../tests/results/version1.spsol");

fn code(bytes: &[u8]) -> &'static str {
    envelope::unseal(bytes).unwrap_err().code()
}

#[test]
fn every_cut_and_every_changed_byte_is_found() {
    for length in 0..VERSION_1.len() {
        assert_eq!(code(&VERSION_1[..length]), "truncated_solution");
        let mut changed = VERSION_1.to_vec();
        changed[length] ^= 1 << (length % 8);
        let expected = if length < 8 {
            "not_a_solution"
        } else {
            "corrupt_solution"
        };
        assert_eq!(code(&changed), expected);
    }
    assert_eq!(code(&[VERSION_1, b"\n"].concat()), "corrupt_solution");
}

#[test]
fn a_newer_format_is_named_as_such() {
    let mut newer = VERSION_1.to_vec();
    newer[8] = 200;
    let checksum = crc32fast::hash(&newer[..24]);
    newer[24..28].copy_from_slice(&checksum.to_le_bytes());
    assert_eq!(code(&newer), "newer_solution");
}

/// As a faulty writer would make it, with checksums that match.
#[test]
fn a_body_that_is_wrong_in_itself_is_refused_or_usable() {
    let body = envelope::unseal(VERSION_1).unwrap();
    let mut refused = 0;
    for index in (0..body.len()).step_by(7) {
        let mut changed = body.clone();
        changed[index] ^= 1 << (index % 8);
        match content::decode(&changed).map(|(solution, _)| solution.quantity("u")) {
            Ok(Ok(quantity)) => assert_eq!(quantity.at(&[[0.2], [0.9]]).len(), 2),
            _ => refused += 1,
        }
    }
    assert!(refused > 50, "{refused}");
}
