use aapn_sim_core::{BitRate, Bits, Seed, Time};

#[test]
fn ordinary_spellings_give_the_same_value() {
    for text in [
        "10 us",
        "10us",
        "10µs",
        "10 μs",
        " 0.01 ms ",
        "1e-5 s",
        "10_000 ns",
        "10\u{a0}usec",
        ".01 MS",
    ] {
        assert_eq!(text.parse(), Ok(Time::from_micros(10)), "{text}");
    }
    for text in [
        "10 Gb/s",
        "10 Gbps",
        "10gbps",
        "10 Gbit/s",
        "1e10 bps",
        "1.25 GB/s",
        "10000 Mb / s",
    ] {
        assert_eq!(text.parse(), Ok(BitRate::new(10_000_000_000)), "{text}");
    }
    for text in ["1000 bit", "1000 bits", "1 kb", "125 B", "125 Bytes"] {
        assert_eq!(text.parse(), Ok(Bits::new(1_000)), "{text}");
    }
    assert_eq!("0".parse(), Ok(Time::ZERO));
}

#[test]
fn errors_name_the_cause() {
    for (text, cause) in [
        ("10", "no unit"),
        ("-1 ms", "negative"),
        ("1,000 ms", "comma"),
        ("5 km", "\"km\" is unknown"),
        ("0.1 ps", "whole number of ps"),
        ("1e30 s", "too large"),
        ("1e-9999 s", "whole number"),
        ("fast", "one number"),
        ("1 s 5 ms", "one number"),
        ("", "one number"),
    ] {
        let message = text.parse::<Time>().unwrap_err().to_string();
        assert!(
            message.contains(cause) && message.contains("10 us"),
            "{message}"
        );
    }
    assert!("10 GBPS".parse::<BitRate>().is_err());
    assert!("10 é".parse::<Bits>().is_err());
}

#[test]
fn what_is_written_reads_back_exactly() {
    assert_eq!(Time::from_micros(500_000).to_string(), "500 ms");
    assert_eq!(BitRate::new(155_520_000).to_string(), "155.52 Mb/s");
    assert_eq!(Bits::new(1_000).to_string(), "1000 bit");
    for k in 0..2_000 {
        let value = Seed::new(2, k)
            .key()
            .checked_shr((k % 65) as u32)
            .unwrap_or(0);
        assert_eq!(
            Time::from_picos(value).to_string().parse(),
            Ok(Time::from_picos(value))
        );
        assert_eq!(
            BitRate::new(value).to_string().parse(),
            Ok(BitRate::new(value))
        );
    }
}
