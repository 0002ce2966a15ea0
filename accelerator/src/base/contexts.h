/* jpeghuff's decoders, kept between images. A new one takes longer to touch its memory than a tile takes to decode, and
 * tile readers make a libjpeg object for each tile. */
#pragma once

#include <jpeghuff.h>

/* Null if memory runs out. Its options and what it keeps are as its last user left them. */
jpeghuff_decoder *borrow_decoder(void);

/* Sets `*decoder` to null, which it may be already. */
void return_decoder(jpeghuff_decoder **decoder);
