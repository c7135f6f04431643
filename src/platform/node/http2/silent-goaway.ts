// nghttp2 1.67 and 1.68 answer a malformed message by ending the whole connection with GOAWAY. Node
// does not tell of that, so every stream would wait for its timeout. Only the bytes that leave show it.

import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'

/** Node's own copy of nghttp2 is patched, so only a build that uses the system's has the fault. */
export const hasSilentGoaway = (): boolean =>
  /^1\.6[78]\./.test(process.versions.nghttp2 ?? '') &&
  Boolean(Reflect.get(process.config.variables, 'node_shared_nghttp2'))

// RFC 9113 §3.4, §4.1 and §6.8.
const [prefaceBytes, frameHeadBytes, goawayType, errorCodeAt] = [24, 9, 7, 13]

/** Takes what a client sends, in pieces of any size, and tells of each GOAWAY that has an error code. */
export const goawayScanner = (onError: (code: number) => void): ((piece: Buffer) => void) => {
  const frame = Buffer.alloc(errorCodeAt + 4)
  let held = 0
  /** The next byte to look at, counted from the start of the piece. */
  let at = prefaceBytes
  return (piece) => {
    while (at < piece.length) {
      frame[held++] = piece.readUInt8(at++)
      const isGoaway = frame[3] === goawayType
      if (held < (isGoaway ? frame.length : frameHeadBytes)) continue
      const code = isGoaway ? frame.readUInt32BE(errorCodeAt) : 0
      if (code > 0) onError(code)
      at += frameHeadBytes + frame.readUIntBE(0, 3) - held
      held = 0
    }
    at -= piece.length
  }
}

/** The socket as a plain stream, since Node would write to a real socket without JavaScript seeing it. */
export const watchingGoaway = (socket: Socket, onError: (code: number) => void): Duplex => {
  const scan = goawayScanner(onError)
  const stream: Duplex = new (process.getBuiltinModule('node:stream').Duplex)({
    read: () => void socket.resume(),
    writev: (pieces, done) => {
      const bytes = Buffer.concat(pieces.map(({ chunk }) => chunk as Buffer))
      socket.write(bytes, done)
      scan(bytes)
    },
    final: (done) => void socket.end(done),
  })
  socket.on('data', (bytes: Buffer) => stream.push(bytes) || socket.pause())
  socket.on('end', () => stream.push(null))
  socket.on('error', (error) => stream.destroy(error))
  socket.on('close', () => stream.destroy())
  return stream
}
