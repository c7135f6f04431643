// Each client, set up as its manual advises. `open(job)` gives a function that makes one request
// and resolves with its status and its whole, decompressed body.

const gunzipIf = (coding, bytes) =>
  coding === 'gzip' ? require('node:zlib').gunzipSync(bytes) : bytes

const jsonHeaders = { 'content-type': 'application/json' }
const offerGzip = { 'accept-encoding': 'gzip' }

/** The method, headers and body, for the clients that leave these to their caller. */
const message = ({ json, gzip }) =>
  json
    ? { method: 'POST', headers: jsonHeaders, body: JSON.stringify(json) }
    : { method: 'GET', headers: gzip ? offerGzip : undefined }

const ours = async ({ url, json, ca, session, http2 }) => {
  const ua = require('./built.cjs')
  const { pipe } = require('fp-ts/function')
  const { send } = session ? (await ua.Session.open()()).right : ua
  if (session) await send(ua.GET(session))()
  const task = () => {
    if (json) return pipe(ua.POST(url), ua.withJson(json), send)
    if (http2) return pipe(ua.GET(url), ua.withHttpVersion('2-prior-knowledge'), send)
    return ca ? pipe(ua.GET(url), ua.withTls({ ca }), send) : pipe(ua.GET(url), send)
  }
  return async () => {
    const result = await task()()
    if (result._tag === 'Left') throw result.left
    return result.right
  }
}

const undici = (name) => (job) => {
  const { request, Agent, setGlobalDispatcher } = require(name)
  if (job.ca) setGlobalDispatcher(new Agent({ connect: { ca: job.ca } }))
  return async () => {
    const { statusCode, headers, body } = await request(job.url, message(job))
    const bytes = new Uint8Array(await body.arrayBuffer())
    return { status: statusCode, body: gunzipIf(headers['content-encoding'], bytes) }
  }
}

const keepAliveAgent = ({ ca }) =>
  new (require(ca ? 'node:https' : 'node:http').Agent)({ keepAlive: true, ca })

const gather = (stream, done) => {
  const pieces = []
  stream.on('data', (piece) => pieces.push(piece))
  stream.on('end', () => done(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)))
}

const nodeHttp = (job) => {
  const { request } = require(job.ca ? 'node:https' : 'node:http')
  const agent = keepAliveAgent(job)
  return () =>
    new Promise((resolve, reject) => {
      const { method, headers, body } = message(job)
      const take = (response) =>
        gather(response.on('error', reject), (bytes) => {
          const coding = response.headers['content-encoding']
          resolve({ status: response.statusCode, body: gunzipIf(coding, bytes) })
        })
      request(job.url, { agent, method, headers }, take).on('error', reject).end(body)
    })
}

const nodeHttp2 = ({ url }) => {
  const session = require('node:http2').connect(url)
  const path = new URL(url).pathname
  return () =>
    new Promise((resolve, reject) => {
      const stream = session.request({ ':path': path }).on('error', reject)
      stream.on('response', (head) =>
        gather(stream, (body) => resolve({ status: head[':status'], body })),
      )
    })
}

// The runner names the test CA in NODE_EXTRA_CA_CERTS, since fetch has no option for it.
const fetchApi = (job) => async () => {
  const response = await fetch(job.url, message(job))
  return { status: response.status, body: new Uint8Array(await response.arrayBuffer()) }
}

const got = async ({ url, json, ca, session }) => {
  const client = (await import('got')).default.extend({
    agent: { [ca ? 'https' : 'http']: keepAliveAgent({ ca }) },
    responseType: 'buffer',
    ...(session && { cookieJar: new (require('tough-cookie').CookieJar)() }),
  })
  if (session) await client(session)
  return async () => {
    const { statusCode, body } = await (json ? client.post(url, { json }) : client(url))
    return { status: statusCode, body }
  }
}

const axios = ({ url, json, ca }) => {
  const client = require('axios').create({
    [ca ? 'httpsAgent' : 'httpAgent']: keepAliveAgent({ ca }),
    responseType: 'arraybuffer',
  })
  return async () => {
    const { status, data } = await (json ? client.post(url, json) : client.get(url))
    return { status, body: data }
  }
}

/** No client: it writes fixed bytes, and takes each read for one whole answer. */
const bareSocket = ({ url, bytes }) => {
  const { port, host, hostname, pathname } = new URL(url)
  const head = Buffer.from(`GET ${pathname} HTTP/1.1\r\nHost: ${host}\r\n\r\n`)
  const idle = []
  const open = () => {
    const buffer = Buffer.alloc(65536)
    const callback = (length) => {
      idle.push(link)
      const status = (buffer[9] - 48) * 100 + (buffer[10] - 48) * 10 + buffer[11] - 48
      link.resolve({ status, body: buffer.subarray(length - bytes, length) })
    }
    const options = { port, host: hostname, noDelay: true, onread: { buffer, callback } }
    const link = { socket: require('node:net').connect(options), resolve: undefined }
    return link
  }
  return () =>
    new Promise((resolve) => {
      const link = idle.pop() ?? open()
      link.resolve = resolve
      link.socket.write(head)
    })
}

module.exports = {
  'fp-useragent': ours,
  undici: undici('undici'),
  'undici 8': undici('undici8'),
  'node:http': nodeHttp,
  'node:http2': nodeHttp2,
  fetch: fetchApi,
  got,
  axios,
  'bare socket': bareSocket,
}
