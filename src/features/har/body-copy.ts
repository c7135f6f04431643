// A recorder's copy of a body.

import type { RecordedBody } from './rules/write'

/** What a piece costs beyond its bytes. */
const pieceOverhead = 128

/** The memory that is left for a recording. */
export interface Room {
  bytes: number
}

/** A body that does not fit is given up whole, so that an endless one leaves room for the others. */
export class BodyCopy implements RecordedBody {
  pieces: Uint8Array[] | undefined = []
  size = 0
  ended = false

  constructor(private readonly room: Room) {}

  /** Tells whether the body is still being kept. */
  add(piece: Uint8Array): boolean {
    const cost = piece.length + pieceOverhead
    if (cost > this.room.bytes) this.drop()
    this.size += piece.length
    if (!this.pieces) return false
    this.pieces.push(new Uint8Array(piece))
    this.room.bytes -= cost
    return true
  }

  end(): void {
    this.ended = true
  }

  drop(): void {
    if (this.pieces) this.room.bytes += this.size + this.pieces.length * pieceOverhead
    this.pieces = undefined
  }
}
