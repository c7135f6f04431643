// The same handler behind each wire, so that one suite can run on them all.

import { identity } from 'fp-ts/function'
import { createSecureServer } from 'node:http2'
import { Readable } from 'node:stream'
import {
  type Client,
  type Combinator,
  Request,
  Response,
  Stub,
  withHttpVersion,
  withTls,
} from '../../src'
import { ca, loopback } from './certificates'
import { newClient } from './outcomes'
import { type Handler, listen, serve, serveHttp2, serveTls } from './servers'

const through = (prepare: Combinator): Client => {
  const client = newClient()
  return {
    send: (request) => client.send(prepare(request)),
    sendStream: (use) => (request) => client.sendStream(use)(prepare(request)),
    download: (path) => (request) => client.download(path)(prepare(request)),
    close: client.close,
  }
}

export const socketWires = [
  { name: 'HTTP/1.1', serve, client: () => through(identity) },
  {
    name: 'HTTP/1.1 over TLS',
    serve: (handler: Handler) => serveTls(loopback, handler),
    client: () => through(withTls({ ca })),
  },
  {
    name: 'HTTP/2',
    serve: serveHttp2,
    client: () => through(withHttpVersion('2-prior-knowledge')),
  },
  {
    name: 'HTTP/2 over TLS',
    serve: (handler: Handler) => listen(createSecureServer(loopback, handler as never), 'https'),
    client: () => through((request) => withHttpVersion('2')(withTls({ ca })(request))),
  },
]

export const fetchWire = { name: 'fetch', serve, client: () => newClient({ fetch }) }

const stubbed = new Map<string, Handler>()

const answerBy = (request: Request) =>
  new Promise<Response>((resolve) => {
    const { origin, pathname, search } = new URL(request.url)
    const incoming = Object.assign(Readable.from([Buffer.from(Request.bytes(request))]), {
      method: request.method,
      url: pathname + search,
      headers: Object.fromEntries(
        request.headers.map(([name, value]) => [name.toLowerCase(), value]),
      ),
    })
    let head = Response.make(200)
    const outgoing = {
      writeHead: (status: number, headers = {}) => (
        (head = Response.make(status, headers)),
        outgoing
      ),
      end: (body = '') => resolve(Response.appendBody(body)(head)),
    }
    stubbed.get(origin)?.(incoming as never, outgoing as never)
  })

/** Its handlers may use `writeHead` and `end`. */
export const stubWire = {
  name: 'the stub',
  serve: (handler: Handler) => {
    const url = `http://host-${stubbed.size}.test`
    stubbed.set(url, handler)
    return Promise.resolve({ url })
  },
  client: (): Client => Stub.client(answerBy),
}
