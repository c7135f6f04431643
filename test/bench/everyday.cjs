// Work as users do it. For each kind, `ours` and `theirs` give a function that does it once and
// resolves with a number that shows that all of the body was read.

const library = () => ({
  ua: require('./built.cjs'),
  pipe: require('fp-ts/function').pipe,
  TE: require('fp-ts/TaskEither'),
  t: require('io-ts'),
})

const valueOf = (result) => {
  if (result._tag === 'Left') throw result.left
  return result.right
}

const checked = (status, value) => {
  if (status !== 200) throw new Error(`the status ${status}`)
  return value
}

const lastId = (records) => records.at(-1).id

/** Builds a request each time, sends it, checks its status and parses its JSON. */
const ourJson = (build, options) => {
  const { ua, pipe, TE, t } = library()
  const { send } = options ? ua.Client.make(options(ua))() : ua
  const decode = ua.decodeJson(t.unknown)
  return async () =>
    lastId(
      valueOf(
        await pipe(
          build(ua, pipe),
          send,
          TE.flatMapEither(ua.ensureSuccess),
          TE.flatMapEither(decode),
        )(),
      ),
    )
}

const undiciJson = (url, options) => {
  const { request } = require('undici')
  return async () => {
    const { statusCode, body } = await request(url, options())
    return checked(statusCode, lastId(await body.json()))
  }
}

const undiciAgent = (connect) => new (require('undici').Agent)({ connect })

const fetchJson = (fetch, url) => async () => {
  const response = await fetch(url)
  return checked(response.status, lastId(await response.json()))
}

const undiciEvents = ({ url }) => {
  const { request } = require('undici')
  const { createParser } = require('eventsource-parser')
  async function* events() {
    const { statusCode, body } = await request(url)
    const [decoder, ready] = [new TextDecoder(), []]
    const parser = createParser({ onEvent: (event) => ready.push(event) })
    for await (const piece of checked(statusCode, body)) {
      parser.feed(decoder.decode(piece, { stream: true }))
      for (const event of ready.splice(0)) yield event
    }
  }
  return async () => {
    let characters = 0
    for await (const { data } of events()) {
      if (data === '[DONE]') break
      characters += data.length
    }
    return characters
  }
}

const countData = async (items) => {
  let characters = 0
  for await (const item of items) characters += valueOf(item).data.length
  return characters
}

const [query, token] = [{ page: 2, q: 'café au lait', sort: 'name' }, 'a'.repeat(40)]
const headers = {
  Accept: 'application/json',
  'X-Api-Version': '2026-01-01',
  'X-Request-Source': 'benchmark',
}

module.exports = {
  events: {
    ours: ({ url }) => {
      const { ua, TE } = library()
      const read = (response) =>
        TE.fromTask(() => countData(ua.readEvents({ until: '[DONE]' })(response)))
      return async () => valueOf(await ua.sendStream(read)(ua.GET(url))())
    },
    theirs: undiciEvents,
  },

  source: {
    ours: ({ url }) => {
      const { ua } = library()
      return () => countData(ua.eventSource({ until: '[DONE]' })(ua.GET(url)))
    },
    theirs: undiciEvents,
  },

  h2: {
    ours: ({ url, ca }) =>
      ourJson((ua, pipe) => pipe(ua.GET(url), ua.withHttpVersion('2'), ua.withTls({ ca }))),
    theirs: ({ url, ca }) => {
      const session = require('node:http2').connect(url, { ca })
      const path = new URL(url).pathname
      return () =>
        new Promise((resolve, reject) => {
          const stream = session.request({ ':path': path }).on('error', reject)
          stream.on('response', (head) => {
            const pieces = []
            stream.on('data', (piece) => pieces.push(piece))
            stream.on('end', () =>
              resolve(checked(head[':status'], lastId(JSON.parse(Buffer.concat(pieces))))),
            )
          })
        })
    },
  },

  api: {
    ours: ({ url, ca }) => {
      const { origin, pathname } = new URL(url)
      return ourJson((ua, pipe) =>
        pipe(
          ua.GET(pathname),
          ua.withBaseUrl(origin),
          ua.withQuery(query),
          ua.withBearer(token),
          ua.withHeaders(headers),
          ua.withTimeout(10_000),
          ua.withTls({ ca }),
        ),
      )
    },
    theirs: ({ url, ca }) => {
      const dispatcher = undiciAgent({ ca })
      return undiciJson(url, () => ({
        dispatcher,
        query,
        headers: { ...headers, Authorization: `Bearer ${token}` },
        signal: AbortSignal.timeout(10_000),
      }))
    },
  },

  // The same call, written with a client's defaults.
  defaults: {
    ours: ({ url, ca }) => {
      const { origin, pathname } = new URL(url)
      const defaultsOf = (ua) =>
        require('fp-ts/function').flow(
          ua.withBaseUrl(origin),
          ua.withBearer(token),
          ua.withHeaders(headers),
          ua.withTimeout(10_000),
          ua.withTls({ ca }),
        )
      return ourJson(
        (ua, pipe) => pipe(ua.GET(pathname), ua.withQuery(query)),
        (ua) => ({ defaults: defaultsOf(ua) }),
      )
    },
  },

  fetch: {
    ours: ({ url }) => {
      const { Client } = require('./built.cjs')
      return fetchJson(Client.toFetch(Client.make()()), url)
    },
    theirs: ({ url }) => fetchJson(fetch, url),
  },

  html: {
    ours: ({ url }) => {
      const { ua } = library()
      return async () => {
        const response = valueOf(await ua.send(ua.GET(url))())
        return checked(response.status, ua.Response.text(response).length)
      }
    },
    theirs: ({ url }) => {
      const { request } = require('undici')
      return async () => {
        const { statusCode, body } = await request(url)
        return checked(statusCode, (await body.text()).length)
      }
    },
  },

  handshake: {
    ours: ({ url, ca }) =>
      ourJson((ua, pipe) =>
        pipe(ua.GET(url), ua.withTls({ ca }), ua.withHeader('Connection', 'close')),
      ),
    theirs: ({ url, ca }) => {
      const dispatcher = undiciAgent({
        secureContext: require('node:tls').createSecureContext({ ca }),
      })
      return undiciJson(url, () => ({ dispatcher, reset: true }))
    },
  },

  hit: {
    ours: ({ url }) =>
      ourJson(
        (ua) => ua.GET(url),
        (ua) => ({ cache: ua.Cache.memory() }),
      ),
    theirs: ({ url }) => {
      const dispatcher = undiciAgent().compose(require('undici').interceptors.cache())
      return undiciJson(url, () => ({ dispatcher }))
    },
  },
}
