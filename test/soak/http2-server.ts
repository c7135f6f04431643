// The faulty server of the soak, in HTTP/2.

import { constants, createServer, type ServerHttp2Stream } from 'node:http2'
import { gzipSync } from 'node:zlib'
import { type Faults, random, type Witness } from './faults'
import { bodyFor } from './plan'

type Fault = (
  stream: ServerHttp2Stream,
  answer: () => void,
  begin: (then?: () => void) => void,
) => unknown

const faults: Faults<Fault> = [
  ['refuse', 0.003, (stream) => stream.close(constants.NGHTTP2_REFUSED_STREAM)],
  ['drop', 0.003, (stream) => stream.close(constants.NGHTTP2_INTERNAL_ERROR)],
  ['cut', 0.003, (stream, _, begin) => begin(() => stream.destroy(new Error('cut')))],
  ['stall', 0.0002, (_, __, begin) => begin()],
  ['late', 0.0002, (_, answer) => setTimeout(answer, random() * 1000)],
  ['goaway', 0.001, (stream, answer) => (stream.session?.close(), answer())],
  ['hang up', 0.00005, (stream) => stream.session?.destroy()],
]

export const http2Server = (witness: Witness) =>
  createServer({ maxSessionMemory: 1000 })
    .on('sessionError', () => undefined)
    .on('stream', async (stream, headers) => {
      stream.on('error', () => undefined)
      const id = Number(headers[':path']!.slice(1))
      const [name, fault] = witness.draw(faults)
      // To refuse a stream is to say that nothing was done with it.
      if (
        name !== 'refuse' &&
        headers[':method'] === 'POST' &&
        !(await witness.takeUpload(id, stream))
      )
        return
      const gzip = random() < 0.1
      const body = gzip ? gzipSync(bodyFor(id)) : bodyFor(id)
      const respond = () => {
        const length = random() < 0.6 && { 'content-length': body.length }
        const open = !stream.closed && !stream.destroyed
        if (open)
          stream.respond({ 'x-id': id, ...length, ...(gzip && { 'content-encoding': 'gzip' }) })
        return open
      }
      const answer = () => void (respond() && stream.end(body))
      const begin = (then?: () => void) =>
        void (respond() && stream.write(body.subarray(0, 5), then))
      if (fault) fault(stream, answer, begin)
      else answer()
    })
