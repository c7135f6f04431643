// Bytes that are read piece by piece.

import { concatBytes } from '../../shared/bytes'

/** Gives the next piece of some bytes, or `undefined` at their end. */
export type Pull = () => Promise<Uint8Array | undefined>

export const pullFrom =
  (pieces: AsyncIterator<Uint8Array> | Iterator<Uint8Array>): Pull =>
  async () => {
    const result = await pieces.next()
    return result.done ? undefined : result.value
  }

/** Reads bytes in the amounts that a format calls for, however they were cut on arrival. */
export class ByteReader {
  private readonly returned: Uint8Array[] = []

  constructor(private readonly pull: Pull) {}

  /** A piece of 1 to `most` bytes, or `undefined` at the end. */
  async next(most = Infinity): Promise<Uint8Array | undefined> {
    let piece = this.returned.pop() ?? (await this.pull())
    while (piece?.length === 0) piece = await this.pull()
    if (piece === undefined || piece.length <= most) return piece
    this.unread(piece.subarray(most))
    return piece.subarray(0, most)
  }

  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.returned.push(bytes)
  }

  /** The next `count` bytes, or fewer at the end. They stay unread. */
  async peek(count: number): Promise<Uint8Array> {
    const bytes = await this.upTo(count)
    this.unread(bytes)
    return bytes
  }

  /** Exactly `count` bytes. */
  async take(count: number): Promise<Uint8Array> {
    const bytes = await this.upTo(count)
    if (bytes.length < count) throw new Error('unexpected end of file')
    return bytes
  }

  /** Reads to the end, which is where a broken connection shows. */
  async drain(): Promise<void> {
    while (await this.next());
  }

  private async upTo(count: number): Promise<Uint8Array> {
    const pieces: Uint8Array[] = []
    for (let left = count; left > 0;) {
      const piece = await this.next(left)
      if (!piece) break
      pieces.push(piece)
      left -= piece.length
    }
    return concatBytes(pieces)
  }
}
