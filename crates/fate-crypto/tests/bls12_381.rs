//! The group laws. The network's raw coordinates are checked by the chain's conformance vectors.

use dashu_int::UBig;
use twinvm_fate_crypto::bls12_381::{Coordinate, Fp, Fp2, Fr, G1, G2, Gt, Point, pairing};

fn fp(digits: &str) -> Fp {
    Fp::from_integer(&UBig::from_str_radix(digits, 16).unwrap()).unwrap()
}

fn fr(integer: &UBig) -> Fr {
    Fr::from_integer(integer).unwrap()
}

fn generators() -> (G1, G2) {
    let p = G1 {
        x: fp(
            "17f1d3a73197d7942695638c4fa9ac0fc3688c4f9774b905a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb",
        ),
        y: fp(
            "08b3f481e3aaa0f1a09e30ed741d8ae4fcf5e095d5d00af600db18cb2c04b3edd03cc744a2888ae40caa232946c5e7e1",
        ),
        z: Fp::one(),
    };
    let q = G2 {
        x: Fp2::from_parts([
            fp(
                "024aa2b2f08f0a91260805272dc51051c6e47ad4fa403b02b4510b647ae3d1770bac0326a805bbefd48056c8c121bdb8",
            ),
            fp(
                "13e02b6052719f607dacd3a088274f65596bd0d09920b61ab5da61bbdc7f5049334cf11213945d57e5ac7d055d042b7e",
            ),
        ]),
        y: Fp2::from_parts([
            fp(
                "0ce5d527727d6e118cc9cdc6da2e351aadfd9baa8cbdd3a76d429a695160d12c923ac9cc3baca289e193548608b82801",
            ),
            fp(
                "0606c4a02ea734cc32acd2b02bc28b99cb3e287e85a763af267492ab572e99ab3f370d275cec1da1aaa9075ff05f79be",
            ),
        ]),
        z: Fp2::one(),
    };
    (p, q)
}

/// Scalars on both sides of each change of algorithm.
fn scalars() -> Vec<UBig> {
    let powers = [32, 64, 128, 254].map(|bits| UBig::ONE << bits);
    let around = powers
        .iter()
        .flat_map(|power| [power - 1u8, power.clone(), power + 1u8]);
    (1u8..20)
        .map(UBig::from)
        .chain(around)
        .chain([Fr::order() - 1u8])
        .collect()
}

fn double_and_add<F: Coordinate>(point: Point<F>, scalar: &UBig) -> Point<F> {
    format!("{scalar:b}")
        .chars()
        .fold(Point::default(), |sum, bit| match bit {
            '1' => sum + sum + point,
            _ => sum + sum,
        })
}

#[test]
fn every_multiplication_algorithm_agrees_with_double_and_add() {
    let (p, q) = generators();
    for scalar in scalars() {
        let (kp, kq) = (p.multiply(fr(&scalar)), q.multiply(fr(&scalar)));
        assert!(kp.is_on_curve() && kq.is_on_curve(), "{scalar}");
        assert_eq!(
            kp.normalize(),
            double_and_add(p, &scalar).normalize(),
            "{scalar}"
        );
        assert_eq!(
            kq.normalize(),
            double_and_add(q, &scalar).normalize(),
            "{scalar}"
        );
    }
}

#[test]
fn the_pairing_is_bilinear_and_not_degenerate() {
    let (p, q) = generators();
    let base = pairing(p, q);
    assert_ne!(base, Gt::one());
    assert_eq!(base * base.conjugate(), Gt::one());
    for scalar in scalars().iter().map(fr) {
        assert_eq!(pairing(p.multiply(scalar), q), base.pow(scalar));
        assert_eq!(pairing(p, q.multiply(scalar)), base.pow(scalar));
    }
}

#[test]
fn integers_convert_below_the_order_only() {
    let largest = Fp::order() - 1u8;
    assert_eq!(
        Fp::from_integer(&largest).map(Fp::to_integer),
        Some(largest)
    );
    assert_eq!(Fp::from_integer(Fp::order()), None);
    assert_eq!(Fr::from_integer(Fr::order()), None);
}
