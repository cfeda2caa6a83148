use super::*;
use rustc_hash::FxBuildHasher;
use std::fmt::Debug;
use std::hash::Hash;

#[test]
fn rows_are_kept_once_and_in_order_over_many_rounds() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut all, mut expected) = (Rows::<u32, FxBuildHasher>::default(), Vec::new());
    // The last round is long enough to drop its own repeats.
    for length in (0..40).chain([150_000]) {
        let (mut round, known) = (Rows::default(), expected.len());
        for _ in 0..length {
            let row = random.u32(..300);
            round.insert(row);
            if !expected.contains(&row) {
                expected.push(row);
            }
        }
        all.extend(&round);
        assert!((&round).into_iter().eq(&expected[known..]));
        assert!((0..300).all(|row| all.has(&row) == expected.contains(&row)));
    }
    assert_eq!(Vec::from_iter(all), expected);
}

fn agrees_with_a_search<Key: Copy + Debug + Eq + Hash>(key_of: impl Fn(u32) -> Key) {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut index, mut rows) = (Index::<Key, Vec<usize>, FxBuildHasher>::default(), Vec::new());
    for _ in 0..60 {
        for _ in 0..random.usize(..6) {
            let key = key_of(random.u32(..50));
            index.entry(key).or_default().push(rows.len());
            rows.push(key);
        }
        for key in (0..50).map(&key_of) {
            let expected = Vec::from_iter((0..rows.len()).filter(|&row| rows[row] == key));
            assert_eq!(index.contains_key(&key), !expected.is_empty());
            assert_eq!(Vec::from_iter(index.get(&key).into_iter().flatten()), expected, "{key:?}");
        }
    }
}

#[test]
fn an_index_finds_the_rows_of_each_key_in_order() {
    agrees_with_a_search(|number| (number,));
    // These start sparse, and move to the array as rows come.
    agrees_with_a_search(|number| (number * 30,));
    agrees_with_a_search(|number| (if number % 2 == 0 { number } else { u32::MAX - number },));
    agrees_with_a_search(|number| (number % 5, number / 5));
    agrees_with_a_search(|number| (number as u16 % 5, number as u16 / 5));
}
