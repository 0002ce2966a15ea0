//! Streams pass between jpeghuff and libjpeg-turbo 3, in both directions.

mod abbreviated;
mod lossless;
mod pictures;
mod transform;
mod twelve_bit;

/// A decoder to which every departure from T.81 is an error.
fn strict_decoder() -> jpeghuff::Decoder {
    let mut decoder = jpeghuff::Decoder::new();
    decoder.options_mut().strict = true;
    decoder
}
