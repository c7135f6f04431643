import { once } from 'node:events'
import * as http from 'node:http'
import * as http2 from 'node:http2'
import * as https from 'node:https'
import * as net from 'node:net'
import type { Lookup } from '../../src'
import { afterTest } from './cleanup'
import { sleep } from './outcomes'

/** Listens on loopback until the test ends. */
export const listen = async <S extends net.Server>(
  server: S,
  scheme = 'http',
  host = '127.0.0.1',
  wantedPort = 0,
) => {
  const sockets: net.Socket[] = []
  server.on('connection', (socket: net.Socket) => sockets.push(socket.on('error', () => undefined)))
  await once(
    host.startsWith('/') ? server.listen(host) : server.listen(wantedPort, host),
    'listening',
  )
  afterTest(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  const { port } = server.address() as net.AddressInfo
  const url = `${scheme}://${host.includes(':') ? `[${host}]` : host}:${port}`
  return { server, port, url, sockets, open: () => sockets.filter((one) => !one.destroyed).length }
}

export type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => unknown

export const serve = (handler: Handler, host?: string) =>
  listen(http.createServer(handler), 'http', host)

export const serveTls = (options: https.ServerOptions, handler: Handler, host?: string) =>
  listen(https.createServer(options, handler), 'https', host)

export const serveHttp2 = (handler: Handler, options: http2.ServerOptions = {}) =>
  listen(http2.createServer(options, handler as never))

export const bodyOf = async (request: AsyncIterable<Buffer>) => {
  const pieces: Buffer[] = []
  for await (const piece of request) pieces.push(piece)
  return Buffer.concat(pieces)
}

/** Answers with what it was sent, as JSON. */
export const echo: Handler = (request, response) =>
  bodyOf(request).then(
    (body) => {
      const { method, url, headers } = request
      response.end(JSON.stringify({ method, url, headers, body: body.toString('latin1') }))
    },
    () => undefined,
  )

/** A port on which nothing listens. */
export const closedPort = async () => {
  const { server, port } = await listen(net.createServer())
  await new Promise((resolve) => server.close(resolve))
  return port
}

export interface Seen {
  line: string
  headers: Record<string, string>
  body: string
  socket: net.Socket
}

export type Reply =
  string | { bytes: string; close?: boolean; later?: string } | ((socket: net.Socket) => unknown)

const readRequests = (socket: net.Socket, take: (seen: Seen) => void) => {
  let text = ''
  socket.setNoDelay(true).on('data', (bytes) => {
    text += bytes.toString('latin1')
    for (let end = text.indexOf('\r\n\r\n'); end >= 0; end = text.indexOf('\r\n\r\n')) {
      const [line, ...lines] = text.slice(0, end).split('\r\n')
      const headers = Object.fromEntries(
        lines.map((one) => [
          one.slice(0, one.indexOf(':')).toLowerCase(),
          one.slice(one.indexOf(':') + 2),
        ]),
      )
      const stop = end + 4 + Number(headers['content-length'] ?? 0)
      if (text.length < stop) return
      take({ line, headers, body: text.slice(end + 4, stop), socket })
      text = text.slice(stop)
    }
  })
}

/** The n-th request, on any connection to `url` or `other`, gets the n-th reply, byte for byte. */
export const scripted = async (replies: Reply[], pieceBytes = Infinity) => {
  const seen: Seen[] = []
  const answer = async (request: Seen) => {
    const { socket } = request
    const reply = replies[seen.push(request) - 1] ?? ''
    if (typeof reply === 'function') return reply(socket)
    const { bytes, close, later } =
      typeof reply === 'string' ? { bytes: reply, close: false, later: '' } : reply
    const text = bytes.replaceAll('{other}', other.url)
    const step = Math.max(pieceBytes, Math.ceil(text.length / 200))
    for (let at = 0; at < text.length; at += step) {
      if (at > 0) await new Promise(setImmediate)
      socket.write(text.slice(at, at + step), 'latin1')
    }
    if (close) socket.end()
    if (later) await sleep(20).then(() => socket.write(later, 'latin1'))
  }
  const start = () =>
    listen(net.createServer((socket) => readRequests(socket, (one) => void answer(one))))
  const [main, other] = [await start(), await start()]
  return { ...main, other: other.url, seen }
}

export const ok = (body = 'ok', headers = '') =>
  `HTTP/1.1 200 OK\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`

/** Writes the same bytes for as long as they are taken. */
export const flood = (
  out: NodeJS.WritableStream & { destroyed: boolean },
  piece: string | Buffer,
) => {
  const state = { bytes: 0 }
  const more = () => {
    while (!out.destroyed) {
      state.bytes += piece.length
      if (!out.write(piece)) return void out.once('drain', () => setImmediate(more))
    }
  }
  more()
  return state
}

/** A look-up that finds these addresses for any name. */
export const lookupOf =
  (...addresses: string[]): Lookup =>
  (_, __, callback) =>
    callback(
      null,
      addresses.map((address) => ({ address, family: 4 })),
    )
