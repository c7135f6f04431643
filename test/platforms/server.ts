// What the suite talks to. `/open/…` allows any origin; other paths allow none.

import { createHash } from 'node:crypto'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { bodyOf, type Handler } from '../support/servers'
import { broken } from './broken'

const text = 'compress me '.repeat(5000)

const coded = {
  gzip: gzipSync(text),
  deflate: deflateSync(text),
  br: brotliCompressSync(text),
  'gzip, gzip': gzipSync(gzipSync(text)),
}

const sha256 = (data: string) => createHash('sha256').update(data).digest('hex')

export const site = (script = ''): Handler => {
  const counts = new Map<string, number>()
  const waiting = new Map<string, () => void>()
  const signalled = new Set<string>()
  const signal = (key: string) => void (signalled.add(key), waiting.get(key)?.())
  const once = (key: string, act: () => void) =>
    signalled.has(key) ? act() : void waiting.set(key, act)

  return async (request, response) => {
    const { method, headers } = request
    const { pathname, searchParams } = new URL(request.url!, 'http://localhost')
    const get = (name: string) => searchParams.get(name) ?? ''
    const head = (status: number, fields = {}) => response.writeHead(status, fields)
    response.setHeader('cache-control', 'no-store')
    if (pathname.startsWith('/open/')) {
      response.setHeader('access-control-allow-origin', headers.origin ?? '*')
      response.setHeader('access-control-allow-credentials', 'true')
      response.setHeader('access-control-allow-headers', 'content-type, authorization')
      if (method === 'OPTIONS') return head(204).end()
    }
    switch (pathname.replace(/^\/open/, '')) {
      case '/': {
        const driver = get('script') && `<script defer src="${get('script')}"></script>`
        return head(200, { 'content-type': 'text/html' }).end(
          `<!doctype html><title>Suite</title>${driver}`,
        )
      }
      case '/suite.js':
        return head(200, { 'content-type': 'text/javascript; charset=utf-8' }).end(script)
      case '/worker.js':
        return head(200, { 'content-type': 'text/javascript' }).end(
          `import { serveThroughClient } from '/suite.js'; serveThroughClient()`,
        )
      case '/echo': {
        request.once('data', () => signal(get('signal')))
        const body = (await bodyOf(request).catch(() => '')).toString('latin1')
        return response.end(JSON.stringify({ method, url: request.url, headers, body }))
      }
      case '/bytes':
        return head(Number(get('status') || 200), JSON.parse(get('headers') || '{}')).end(
          Buffer.from(get('hex'), 'hex'),
        )
      case '/coded':
        return head(200, {
          'content-encoding': get('as'),
          'content-length': coded[get('as')].length,
        }).end(coded[get('as')])
      case '/archive':
        return head(200, { 'content-encoding': 'gzip' }).end(coded['gzip, gzip'])
      case '/redirect':
        await bodyOf(request)
        return head(Number(get('status')), { location: get('to'), 'set-cookie': 'hop=1' }).end()
      case '/flaky':
        counts.set(get('key'), (counts.get(get('key')) ?? 0) + 1)
        return head(counts.get(get('key'))! < 3 ? 503 : 200).end(String(counts.get(get('key'))))
      case '/cached': {
        counts.set(get('key'), (counts.get(get('key')) ?? 0) + 1)
        const fields = {
          'cache-control': 'max-age=60',
          etag: '"1"',
          'x-count': counts.get(get('key')),
        }
        if (headers['if-none-match']) return head(304, fields).end()
        const coding = { 'content-encoding': 'gzip', 'content-length': coded.gzip.length }
        return head(200, { ...fields, ...coding }).end(coded.gzip)
      }
      case '/robots.txt':
        return response.end('User-agent: *\nDisallow: /private')
      case '/digest': {
        const expected = sha256(`${sha256('u:r:p')}:n:${sha256(`GET:${request.url}`)}`)
        response.setHeader('access-control-expose-headers', 'www-authenticate')
        if (headers.authorization?.includes(expected)) return response.end('in')
        return head(401, {
          'www-authenticate': 'Digest realm="r", nonce="n", algorithm=SHA-256',
        }).end()
      }
      case '/events':
        head(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n')
        response.on('close', () => signal(`closed ${get('key')}`))
        return once(get('key'), () => response.end('data: 2\n\n'))
      case '/resumed': {
        const last = Buffer.from(String(headers['last-event-id'] ?? 'none'), 'latin1').toString()
        if (last === 'end') return head(204).end()
        return head(200, { 'content-type': 'text/event-stream' }).end(
          `id: ${last === 'none' ? 'é' : 'end'}\ndata: ${headers.authorization} after ${last}\n\n`,
        )
      }
      case '/signal':
        return (signal(get('key')), response.end())
      case '/wait':
        return once(get('key'), () => response.end())
      case '/pages':
        return head(200, get('n') === '2' ? {} : { link: '</pages?n=2>; rel="next"' }).end(get('n'))
      case '/large':
        return head(200, { 'content-length': 3e6 }).end(Buffer.alloc(3e6, 'x'))
      case '/cut':
        head(200, { 'content-length': 100, 'content-type': 'application/json' }).write('part')
        return setTimeout(() => response.destroy(), 50)
      case '/broken': {
        const open = pathname.startsWith('/open/') ? 'Access-Control-Allow-Origin: *\r\n' : ''
        const bytes = broken[get('as')].toString('latin1').replace('\r\n', `\r\n${open}`)
        return request.socket.end(bytes, 'latin1')
      }
      case '/never':
        return undefined
      default:
        return head(404).end()
    }
  }
}
