/* The accelerator's one mutex. A forked child finds it free. */
#pragma once

void lock(void);
void unlock(void);
