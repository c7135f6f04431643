// Proxies that lead to loopback alone, and each way of reaching a server.

import { flow } from 'fp-ts/function'
import * as http from 'node:http'
import { createSecureServer } from 'node:http2'
import * as https from 'node:https'
import * as net from 'node:net'
import { type Combinator, withHttpVersion, withoutProxy, withProxy, withTls } from '../../src'
import { ca, loopback } from './certificates'
import { echo, type Handler, listen } from './servers'

export const splice = (client: net.Socket, port: number, greeting: string | Uint8Array) => {
  const upstream = net.connect(port, '127.0.0.1', () => {
    client.write(greeting)
    client.pipe(upstream).pipe(client)
  })
  upstream.setNoDelay(true).on('error', () => client.destroy())
  client.on('error', () => undefined).on('close', () => upstream.destroy())
}

/** Answers plain requests itself, and tunnels to the asked port on loopback. */
export const startProxy = async (scheme: string) => {
  const connects: http.IncomingMessage[] = []
  const server = scheme === 'http' ? http.createServer(echo) : https.createServer(loopback, echo)
  server.on('connect', (request: http.IncomingMessage, socket: net.Socket) => {
    connects.push(request)
    splice(
      socket,
      Number(request.url!.split(':').at(-1)),
      'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n',
    )
  })
  const { url } = await listen(server, scheme)
  return { url: url.replace('//', '//a%40b:100%@'), connects }
}

/** With a `reply` other than 0 it refuses each connection so. */
export const socksServer = (reply = 0) =>
  net.createServer({ noDelay: true }, (socket) =>
    socket
      .on('error', () => undefined)
      .once('data', () => {
        socket.write(Uint8Array.of(5, 0))
        socket.once('data', (request) => {
          const answer = Uint8Array.of(5, reply, 0, 1, 0, 0, 0, 0, 0, 0)
          if (reply === 0) splice(socket, request.readUInt16BE(request.length - 2), answer)
          else socket.end(answer)
        })
      }),
  )

export const startSocks = (scheme: string, reply?: number) => listen(socksServer(reply), scheme)

const ways: Record<string, () => Promise<Combinator>> = {
  direct: async () => withoutProxy,
  'by an http proxy': async () => withProxy((await startProxy('http')).url),
  'by an https proxy': async () => withProxy((await startProxy('https')).url),
  'by a SOCKS proxy': async () => withProxy((await startSocks('socks5')).url),
}

/** `prepare` gives what sends a request that way to a server from `serveBoth`. */
export const routes = Object.entries(ways).flatMap(([way, start]) =>
  (['1.1', '2'] as const).map((version) => ({
    name: `HTTP/${version} ${way}`,
    prepare: async (): Promise<Combinator> =>
      flow(await start(), withHttpVersion(version), withTls({ ca })),
  })),
)

/** Speaks HTTP/1.1 and HTTP/2 over TLS. */
export const serveBoth = (handler: Handler, options = {}, host?: string) =>
  listen(
    createSecureServer({ ...loopback, allowHTTP1: true, ...options }, handler as never),
    'https',
    host,
  )

/** Passes bytes on to a port. `pass` gets each piece from the server, and by default writes it. */
export const startRelay = (
  port: number,
  pass: (piece: Buffer, client: net.Socket, server: net.Socket) => unknown = (piece, client) =>
    client.write(piece),
) =>
  listen(
    net.createServer((client) => {
      const server = net.connect(port, '127.0.0.1').on('error', () => client.destroy())
      client
        .setNoDelay(true)
        .on('close', () => server.destroy())
        .pipe(server)
      server.on('data', (piece) => pass(piece, client, server))
    }),
  )
