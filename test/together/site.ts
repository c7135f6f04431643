// The API at a.test, whose tokens expire and whose connections break, and its file store at b.test.
// It notes each request that should not have come.

import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createServer as createHttp2Server } from 'node:http2'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { afterTest } from '../support/cleanup'
import { sleep } from '../support/outcomes'
import { listen } from '../support/servers'
import { type Call, contentFor, type Plan } from './plan'

export const tokenSeconds = 600

/** A client tries only so often, so the tokens of one plan expire only so often. */
const maxExpiries = 4

const cacheControl = {
  fresh: 'max-age=99999999',
  validated: 'no-cache',
  background: 'max-age=0, stale-while-revalidate=99999999',
  public: 'public, max-age=99999999',
}

export class Site {
  readonly wrongs: string[] = []
  /** The calls, by the header X-Call, whose fault has not come yet. */
  readonly faults = new Map<string, Call['fault']>()
  /** The fetches of a token that are under way. A token does not expire before it has arrived. */
  obtaining = 0
  api = ''
  private store = ''
  private requests = 0
  /** Tokens and signatures hold for one epoch. */
  private epoch = 0
  /** It follows `epoch` once the requests that were on their way have arrived. */
  private oldestValid = 0

  constructor(private readonly plan: Plan) {}

  async start() {
    const handler = (request: IncomingMessage, response: ServerResponse) => {
      response.sendDate = false
      void this.answer(request, response)
    }
    const server = this.plan.http2 ? createHttp2Server(handler as never) : createServer(handler)
    const { port } = await listen(server)
    this.api = `http://a.test:${port}`
    this.store = `http://b.test:${port}`
    const { now } = Date
    Date.now = () => now() + this.epoch * (tokenSeconds + 1) * 1000
    afterTest(() => (Date.now = now))
    return this
  }

  /** Moves the wall clock on. What is on its way is waited for by turns, which a slow machine does not shorten. */
  private async expire() {
    if (this.obtaining > 0 || this.epoch >= maxExpiries) return
    const epoch = ++this.epoch
    for (let turns = 0; turns < 40; turns++) await nextTurn()
    await sleep(2)
    this.oldestValid = Math.max(this.oldestValid, epoch)
  }

  private async answer(request: IncomingMessage, response: ServerResponse) {
    const { headers } = request
    const url = new URL(`http://${headers.host ?? headers[':authority']}${request.url}`)
    const [, first, second] = url.pathname.split('/')
    const user = url.searchParams.get('user')
    request.resume()
    if (first === 'robots.txt') return response.end('User-agent: *\nDisallow: /private')
    if (first === 'token') return response.end(`${user}.${this.epoch}`)
    if (first === 'login') return response.writeHead(200, { 'Set-Cookie': `user=${user}` }).end()

    const owner = url.origin === this.api ? this.userOf(request) : this.checkSignature(request, url)
    if (++this.requests % this.plan.expireEvery === 0) void this.expire()
    // Others queue up meanwhile.
    if (this.plan.oneConnection) await sleep(4)
    if (owner === undefined) {
      const challenge = { 'WWW-Authenticate': 'Digest realm="a", nonce="1", qop="auth"' }
      return response.writeHead(url.origin === this.api ? 401 : 403, challenge).end()
    }
    if (first === 'moved') return response.writeHead(302, { Location: `/direct/${second}` }).end()
    if (first === 'away')
      return response.writeHead(302, { Location: `${this.store}/file?signed=${this.epoch}` }).end()

    const fault = this.faults.get(String(headers['x-call'])) ?? 'none'
    this.faults.delete(String(headers['x-call']))
    if (fault === 'reset') return response.destroy(new Error('reset'))
    if (fault === 'busy') return (void this.expire(), response.writeHead(503).end())
    if (first === 'events') return this.sendEvents(request, response, owner, fault)
    if (first === 'pages') {
      const next = second === '1' ? '/pages/2' : second === '2' && `${this.store}/pages/3`
      if (next) response.setHeader('Link', `<${next}>; rel=next`)
    }
    const freshness = (second ?? '') in cacheControl ? (second as Call['freshness']) : 'fresh'
    // An answer that all may share must say what it depends on.
    if (this.plan.vary || freshness === 'public')
      response.setHeader('Vary', this.plan.login === 'cookie' ? 'Cookie' : 'Authorization')
    response.setHeader('Cache-Control', cacheControl[freshness])
    return this.sendContent(request, response, owner, fault)
  }

  private userOf({ headers: { authorization = '', cookie = '' } }: IncomingMessage) {
    const [, user, epoch] = /^Bearer (\w+)\.(\w+)$/.exec(authorization) ?? []
    if (Number(epoch) < this.oldestValid) return void this.wrongs.push('an expired token was sent')
    const named = user ?? /user(?:name)?="?(\w+)/.exec(authorization + cookie)?.[1]
    return named ?? (this.plan.login === 'Digest' ? undefined : 'nobody')
  }

  private checkSignature({ headers }: IncomingMessage, url: URL) {
    if (headers.authorization ?? headers.cookie)
      this.wrongs.push('a credential reached another origin')
    return Number(url.searchParams.get('signed') ?? Infinity) < this.oldestValid ? undefined : 'all'
  }

  private sendContent(
    { headers }: IncomingMessage,
    response: ServerResponse,
    owner: string,
    fault: Call['fault'],
  ) {
    const gzip = this.plan.gzip && fault !== 'part' && /gzip/.test(`${headers['accept-encoding']}`)
    const tag = `"${owner}${gzip ? '-gzip' : ''}"`
    response.setHeader('ETag', tag)
    if (headers['if-none-match'] === tag) return response.writeHead(304).end()
    if (gzip) response.setHeader('Content-Encoding', 'gzip')
    const whole = gzip ? gzipSync(contentFor(owner)) : Buffer.from(contentFor(owner))
    const from = headers['if-range'] === tag ? Number(/\d+/.exec(`${headers.range}`)) : 0
    const body = whole.subarray(from, fault === 'part' ? 100 : undefined)
    if (body.length < whole.length)
      response.setHeader('Content-Range', `bytes ${from}-${from + body.length - 1}/${whole.length}`)
    response.writeHead(body.length < whole.length ? 206 : 200, { 'Content-Length': body.length })
    return fault === 'cut' ? this.cut(response, body.subarray(0, 1000)) : response.end(body)
  }

  private sendEvents(
    { headers }: IncomingMessage,
    response: ServerResponse,
    owner: string,
    fault: Call['fault'],
  ) {
    const events = [owner, owner, 'end'].map((data, id) => `id: ${id}\ndata: ${data}\n\n`)
    const rest = events.slice(Number(headers['last-event-id'] ?? -1) + 1)
    response.writeHead(200, { 'Content-Type': 'text/event-stream' })
    return fault === 'cut' ? this.cut(response, `${rest[0]}data: `) : response.end(rest.join(''))
  }

  private async cut(response: ServerResponse, start: Buffer | string) {
    response.write(start)
    await Promise.all([this.expire(), sleep(5)])
    response.destroy(new Error('cut'))
  }
}
