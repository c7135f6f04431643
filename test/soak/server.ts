// A server that misbehaves at random. A SOCKS proxy runs beside it. It tells its parent their ports,
// and on request what it saw.

import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo, Server, Socket } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { socksServer } from '../support/proxies'
import { bodyFor, seeded, type ServerReport, uploadFor } from './plan'

const random = seeded(9112)
const report: ServerReport = { faults: {}, repeatedPosts: 0, wrongUploads: 0 }
const posts = new Set<number>()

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

const faults: Array<[name: string, chance: number, fault: Fault]> = [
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

const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  const { socket } = request
  const id = Number(request.url!.slice(1))
  if (request.method === 'POST') {
    if (posts.has(id)) report.repeatedPosts++
    posts.add(id)
    const upload = await buffer(request).catch(() => undefined)
    if (!upload) return
    if (!upload.equals(uploadFor(id))) report.wrongUploads++
  }
  // Node reads the requests. The answers are written here, so that they can be wrong.
  response.detachSocket(socket)
  let draw = random()
  const [name, , fault] = faults.find(([, chance]) => (draw -= chance) < 0) ?? []
  if (name) report.faults[name] = (report.faults[name] ?? 0) + 1
  if (fault) fault(socket, answerFor(id))
  else socket.write(answerFor(id))
})

const start = async (one: Server) => {
  await once(one.listen({ host: '127.0.0.1', port: 0, backlog: 1024 }), 'listening')
  return (one.address() as AddressInfo).port
}

void Promise.all([server, socksServer()].map(start)).then((ports) => process.send!(ports))
process.on('message', () => process.send!(report))
process.on('disconnect', () => process.exit())
