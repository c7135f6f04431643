// The faulty server of the soak, in HTTP/1.1.

import { createServer } from 'node:http'
import type { Socket } from 'node:net'
import { gzipSync } from 'node:zlib'
import { type Faults, random, type Witness } from './faults'
import { bodyFor } from './plan'

const join = (...pieces: Array<string | Buffer>) =>
  Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)))

const chunk = (bytes: Buffer) => join(`${bytes.length.toString(16)}\r\n`, bytes, '\r\n')

const answerFor = (id: number) => {
  const gzip = random() < 0.1
  const body = gzip ? gzipSync(bodyFor(id)) : bodyFor(id)
  const head = `HTTP/1.1 200 OK\r\nX-Id: ${id}\r\n${gzip ? 'Content-Encoding: gzip\r\n' : ''}`
  if (random() < 0.6) return join(`${head}Content-Length: ${body.length}\r\n\r\n`, body)
  const chunks = [body.subarray(0, 5), body.subarray(5)].map(chunk)
  return join(`${head}Transfer-Encoding: chunked\r\n\r\n`, ...chunks, '0\r\n\r\n')
}

const partOf = (answer: Buffer) => answer.subarray(0, Math.floor(random() * answer.length))

type Fault = (socket: Socket, answer: Buffer) => unknown

const faults: Faults<Fault> = [
  ['drop', 0.003, (socket) => socket.end()],
  ['cut', 0.003, (socket, answer) => socket.end(partOf(answer))],
  [
    'reset',
    0.003,
    (socket, answer) => socket.write(partOf(answer), () => socket.resetAndDestroy()),
  ],
  ['stall', 0.001, (socket, answer) => socket.write(partOf(answer))],
  ['hang up after', 0.003, (socket, answer) => socket.end(answer)],
  ['late', 0.001, (socket, answer) => setTimeout(() => socket.write(answer), random() * 1000)],
  [
    // Only behind a short answer do they surely arrive with it. Later, no client could tell.
    'stray bytes',
    0.003,
    (socket, answer) => socket.write(answer.length < 4096 ? join(answer, answerFor(1)) : answer),
  ],
]

export const http1Server = (witness: Witness) =>
  createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const { socket } = request
    const id = Number(request.url!.slice(1))
    if (request.method === 'POST' && !(await witness.takeUpload(id, request))) return
    // Node reads the requests. The answers are written here, so that they can be wrong.
    response.detachSocket(socket)
    const [, fault] = witness.draw(faults)
    if (fault) fault(socket, answerFor(id))
    else socket.write(answerFor(id))
  })
