"""pillow.py FILE...: prints what Pillow makes of each file, in a forked worker that ends by _exit.

With ACCELERATOR set, it first loads that library as docs/accelerator.md says.
"""

import ctypes
import hashlib
import io
import multiprocessing
import os
import sys

if "ACCELERATOR" in os.environ:
    ctypes.CDLL(os.environ["ACCELERATOR"], ctypes.RTLD_GLOBAL)

from PIL import Image, ImageFile


def digests(path, is_draft):
    image = Image.open(path)
    if is_draft:
        image.draft("RGB", (image.width // 4, image.height // 4))
    results = [image.tobytes()]
    for options in ({}, {"optimize": True}, {"progressive": True, "quality": 90}):
        file = io.BytesIO()
        image.save(file, "JPEG", **options)
        results.append(file.getvalue())
    return [hashlib.sha256(result).hexdigest()[:16] for result in results]


def tell_all():
    ways = [(65536, False, False), (65536, True, False), (1 << 24, True, False), (65536, False, True)]
    for path in sys.argv[1:]:
        for ImageFile.MAXBLOCK, ImageFile.LOAD_TRUNCATED_IMAGES, is_draft in ways:
            try:
                print(path, *digests(path, is_draft), flush=True)
            except OSError as error:
                print(path, error, flush=True)


worker = multiprocessing.get_context("fork").Process(target=tell_all)
worker.start()
worker.join()
sys.exit(worker.exitcode)
