// Turning and cropping.
#include "support.hpp"

void test_transform() {
    Encoder encoder;
    const std::vector<uint8_t> jpeg = encoder.encode(make_picture());
    Transform transform;
    transform.turn = Turn::Rotate270;
    EXPECT_ERROR(UNENCODABLE, encoder.transform(jpeg, transform));

    transform.trim = true;
    transform.crop = jpeghuff_rectangle{10, 20, 20, 30};
    const Picture turned = Decoder().decode(encoder.set_strip(Strip::Location).transform(jpeg, transform));
    const Report report = encoder.report();
    EXPECT(report.trimmed_rows == 6 && report.rectangle.x == 8 && report.rectangle.y == 16);
    EXPECT(turned.frame().width == 22 && turned.frame().height == 34 && !report.has_dropped(Dropped::Thumbnail));
    EXPECT(turned.block(0, 0, 0)[8] == -coefficient(0, 5, 1));

    transform.crop = jpeghuff_rectangle{};
    EXPECT_ERROR(ARGUMENT, encoder.transform(jpeg, transform));
}
