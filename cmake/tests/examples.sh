#!/usr/bin/env bash
# Runs the examples in the folder $1, and checks what they write with libjpeg-turbo's djpeg.
source "$(dirname "$0")/common.sh"

examples=$1

# The values of a PGM or PPM with a header of three lines, one a line.
values() {
    tail -n +4 "$1" | od -An -v -tu1 -w1 | tr -d ' '
}

# expect_close A B LIMIT: two pictures have one size, and a root mean square difference within the limit.
expect_close() {
    expect_equal "$(head -n 3 "$1") $(wc -c <"$1")" "$(head -n 3 "$2") $(wc -c <"$2")"
    paste <(values "$1") <(values "$2") | awk -v limit="$3" -v name="$1" '
        { sum += ($1 - $2) ^ 2 }
        END { error = sqrt(sum / NR); print name ": off by " error; exit error > limit }'
}

# A size that is no whole number of blocks.
djpeg -scale 1/2 -crop 301x203+0+0 -outfile original.ppm "$SAMPLE"
"$examples/encode_ppm" <original.ppm >encoded.jpg
djpeg -outfile encoded.ppm encoded.jpg
expect_close encoded.ppm original.ppm 3
head -c 1000 original.ppm >cut.ppm
expect_failure "the input ends early" "$examples/encode_ppm" <cut.ppm

# At 1/8 scale djpeg shows the DC values, which the example sets to a ramp.
"$examples/scan_calls" pattern.jpg
djpeg -scale 1/8 -outfile pattern.pgm pattern.jpg
diff <(values pattern.pgm) <(awk 'BEGIN { for (y = 0; y < 30; y++) for (x = 0; x < 40; x++) print 40 + 3 * x + 2 * y }')

# expect_thumbnail JPEG LIMIT
expect_thumbnail() {
    "$examples/thumbnail" <"$1" >thumbnail.ppm
    djpeg -scale 1/8 -rgb -outfile eighth.ppm "$1"
    expect_close thumbnail.ppm eighth.ppm "$2"
}
expect_thumbnail pattern.jpg 0
expect_thumbnail encoded.jpg 1
# Where the colour is subsampled, djpeg also uses some of its AC coefficients.
expect_thumbnail "$SAMPLE" 4
expect_failure "thumbnail: " "$examples/thumbnail" <original.ppm

# The negative has 256 less each value, and keeps the comment; its own negative is the original.
djpeg -grayscale "$SAMPLE" | cjpeg -quality 60 | wrjpgcom -comment "a remark to keep" >gray.jpg
"$examples/edit_blocks" gray.jpg negative.jpg
expect_equal "$(rdjpgcom negative.jpg)" "a remark to keep"
djpeg -scale 1/8 -outfile gray.pgm gray.jpg
djpeg -scale 1/8 -outfile negative.pgm negative.jpg
paste <(values gray.pgm) <(values negative.pgm) | awk '($1 + $2 - 256) ^ 2 > 1 { exit 1 }'
"$examples/edit_blocks" negative.jpg positive.jpg
cmp <(djpeg gray.jpg) <(djpeg positive.jpg)
expect_failure "edit_blocks: " "$examples/edit_blocks" original.ppm nothing.jpg

# Three requests share the pool's threads. With no time at all, each is cancelled.
cp "$SAMPLE" a.jpg
cp gray.jpg b.jpg
cp encoded.jpg c.jpg
"$examples/thread_pool" 600000 {a,b,c}.jpg
for name in a b c; do cmp <(djpeg "$name.jpg") <(djpeg "$name.jpg.small"); done
(($(wc -c <a.jpg.small) < $(wc -c <a.jpg)))
expect_failure "a.jpg: the progress callback cancelled" "$examples/thread_pool" 0 a.jpg

# The size is whole MCUs, so the example and djpeg give the same number of values.
djpeg -crop 640x480+0+0 -outfile part.ppm "$SAMPLE"
for form in -baseline -progressive; do
    cjpeg "$form" part.ppm | tee piped.jpg | "$examples/rows_from_pipe" >means.pgm
    djpeg -scale 1/8 -grayscale -outfile eighth.pgm piped.jpg
    expect_close means.pgm eighth.pgm 0
done
# Rows come out before the input has ended, and only its end makes a cut file an error.
cjpeg -quality 98 -outfile whole.jpg part.ppm
head -c -2000 whole.jpg >cut.jpg
if "$examples/rows_from_pipe" <cut.jpg >top.pgm 2>cut.log; then fail "a cut file should fail"; fi
grep -F "rows_from_pipe: " cut.log
(($(wc -c <top.pgm) > 80 * 60 / 2))

# A tile has the pixels of that part of the picture, the first time and with the saved index.
for form in -optimize -progressive; do
    jpegtran "$form" -crop 600x500+0+0 -outfile large.jpg "$SAMPLE"
    for index in made saved; do
        "$examples/serve_tiles" large.jpg 2 1 >"$index.jpg"
        cmp <(djpeg -nosmooth "$index.jpg") <(djpeg -nosmooth -crop 88x244+512+256 large.jpg)
    done
    [[ -s large.jpg.index ]]
done
expect_failure "no such tile" "$examples/serve_tiles" large.jpg 3 0
