// The server that the examples talk to. It listens on loopback for as long as one of them runs.

import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import * as E from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'

type Route = (response: ServerResponse, request: IncomingMessage, url: URL) => unknown

const json = (response: ServerResponse, status: number, value: unknown) =>
  response
    .writeHead(status, { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip' })
    .end(gzipSync(JSON.stringify(value)))

/** A page whose title is the given bytes. */
const page =
  (type: string, meta: string, title: string, ...links: string[]): Route =>
  (response) => {
    const anchors = links.map((link) => `<a href="${link}">more</a>`).join('')
    response.setHeader('Content-Type', type).setHeader('Cache-Control', 'max-age=600')
    response.end(`${meta}<title>${title}</title>${anchors}`, 'latin1')
  }

/** A route that only a request with a good signature reaches. */
const signed =
  (route: Route): Route =>
  async (response, request, url) => {
    const { host, 'x-time': time, 'x-signature': given } = request.headers
    const message = `${time} ${request.method} http://${host}${request.url} ${await text(request)}`
    const good = given === createHmac('sha256', 'a-key').update(message).digest('hex')
    return good ? route(response, request, url) : response.writeHead(403).end()
  }

const routes: Record<string, Route> = {
  'GET /search': (response, _, url) =>
    response.writeHead(301, { Location: `/v2/search${url.search}` }).end(),
  'GET /v2/search': (response, _, { searchParams }) =>
    json(response, 200, { q: searchParams.get('q'), tags: searchParams.getAll('tags') }),

  'POST /api/token': (response) =>
    json(response, 200, { access_token: 'a-token', expires_in: 3600 }),
  'GET /api/books': (response, _, { search }) =>
    response.end(
      search.endsWith('filter[tags]=maths,satire')
        ? '[{"id":1234567890123456789,"title":"Sphereland"}]'
        : '[]',
    ),
  'GET /api/books/1': (response) => json(response, 200, { id: 1, title: 'Flatland' }),
  'POST /api/books': async (response, request) => {
    const { title } = JSON.parse(await text(request))
    if (title) json(response, 201, { id: 2, title })
    else json(response, 422, { problems: ['the title is empty'] })
  },

  'POST /chat': async (response) => {
    response.setHeader('Content-Type', 'text/event-stream')
    for (const delta of ['Edwin', ' Abbott', ' did.']) {
      response.write(`data: ${JSON.stringify({ delta })}\n\n`)
      await sleep(100)
    }
    response.end('data: [DONE]\n\n')
  },

  'POST /orders': signed((response) => response.writeHead(307, { Location: '/v2/orders' }).end()),
  'POST /v2/orders': signed((response) => response.end('Both signatures were good')),

  'POST /login': async (response, request) => {
    if (new URLSearchParams(await text(request)).get('password') !== 'open sesame') {
      return response.writeHead(403).end()
    }
    const cookie = 'sid=42; Path=/; Max-Age=3600; HttpOnly'
    return response.writeHead(303, { Location: '/account', 'Set-Cookie': cookie }).end()
  },
  'GET /account': (response, request) =>
    request.headers.cookie === 'sid=42' ? response.end('Welcome') : response.writeHead(401).end(),

  'GET /large.bin': async (response) => {
    const piece = Buffer.alloc(2 ** 20)
    response.setHeader('Content-Length', 64 * piece.length)
    for (let count = 0; count < 64; count++) {
      if (!response.write(piece)) await once(response, 'drain')
      await sleep(10)
    }
    response.end()
  },

  'GET /robots.txt': (response) =>
    response.setHeader('Cache-Control', 'max-age=600').end('User-agent: *\nDisallow: /site/drafts'),
  'GET /site/gone': (response) => response.writeHead(404, { 'Cache-Control': 'max-age=600' }).end(),
  'GET /site/all.zip': (response) =>
    response.setHeader('Cache-Control', 'max-age=600').end(Buffer.alloc(2 ** 20)),
  'GET /site/': page(
    'text/html',
    '',
    'Caf\xe9 \x96 5 \x80',
    'ru',
    'ja',
    'gone',
    'drafts',
    'all.zip',
  ),
  'GET /site/ru': page('text/html; charset=koi8-r', '', '\xf0\xd2\xc9\xd7\xc5\xd4', './', 'el'),
  'GET /site/ja': page('text/html', '<meta charset="shift_jis">', '\x93\xfa\x96\x7b', 'ru#top'),
  'GET /site/el': page('text/html; charset=iso-8859-7', '', '\xc3\xe5\xe9\xe1'),
}

/** Runs a program, and reports it if it fails. */
export const report = async (program: TaskEither<unknown, unknown>): Promise<void> => {
  const result = await program()
  if (E.isRight(result)) return
  console.error(result.left)
  process.exitCode = 1
}

/** Starts the server, runs a program with its URL, and stops the server. */
export const runWithServer = async (
  program: (base: string) => TaskEither<unknown, unknown>,
): Promise<void> => {
  const server = createServer((request, response) => {
    const url = new URL(request.url ?? '', 'http://localhost')
    const route = routes[`${request.method} ${url.pathname}`]
    return route ? route(response, request, url) : response.writeHead(404).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  // No proxy can reach this machine's loopback.
  process.env.no_proxy = '127.0.0.1'
  await report(program(`http://127.0.0.1:${(server.address() as AddressInfo).port}`))
  server.close()
  server.closeAllConnections()
}
