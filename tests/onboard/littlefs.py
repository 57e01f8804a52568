"""A block device in RAM, which logs its writes and counts its calls."""

import vfs

BLOCK = 4096


class Device:
    def __init__(self, image):
        self.image, self.log = memoryview(image), []
        self.erases = [0] * (len(image) // BLOCK)
        self.calls = self.most_calls = 0

    def end_step(self):
        self.calls, self.most_calls = 0, max(self.calls, self.most_calls)

    def readblocks(self, block, buffer, offset=0):
        self.calls += 1
        at = block * BLOCK + offset
        buffer[:] = self.image[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        self.apply(block * BLOCK + offset, bytes(data))

    def apply(self, at, data):
        self.calls += 1
        if self.log is not None:
            self.log.append((at, data))
        self.image[at : at + len(data)] = data

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases[block] += 1
            self.apply(block * BLOCK, b"\xff" * BLOCK)
        return {4: len(self.erases), 5: BLOCK}.get(operation, 0)


def formatted(blocks, options):
    device = Device(bytearray(b"\xff" * (blocks * BLOCK)))
    vfs.VfsLfs2.mkfs(device, **options)
    return device
