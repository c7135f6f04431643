// The clients that the README compares. `get` is the plainest call that gives the text of a URL.

import axios from 'axios'
import * as ua from 'fp-useragent'
import got from 'got'
import ky from 'ky'
import { globSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CookieJar } from 'tough-cookie'
import * as undici from 'undici'

const { decodeJson, GET } = ua

const ours = async (request, client = ua) => {
  const result = await client.send(request)()
  return result.right ? ua.Response.text(result.right) : result
}

const viaUndici = async (url, interceptor) => {
  const dispatcher = interceptor && new undici.Agent().compose(interceptor)
  return (await undici.request(url, { dispatcher })).body.text()
}

const first = (source) =>
  new Promise((resolve) => source.addEventListener('message', resolve)).then(({ data }) => {
    source.close()
    return data
  })

/** Each further function makes the same call with one feature of that client turned on. */
export const rivals = {
  'fp-useragent': {
    get: (url) => ours(GET(url)),
    retrying: (url) => ours(ua.withRetry({ limit: 2, baseDelay: 1 })(GET(url))),
    validating: async (url, schema) => decodeJson(schema)((await ua.send(GET(url))()).right).right,
    withJar: async () => {
      const { right: session } = await ua.Session.open()()
      return (url) => ours(GET(url), session)
    },
    withCache: () => {
      const client = ua.Client.make({ cache: ua.Cache.memory() })()
      return (url) => ours(GET(url), client)
    },
    firstEvent: async (url) => {
      for await (const event of ua.eventSource()(GET(url))) return event.right.data
    },
    core: `export { GET, withQuery, send, ensureSuccess, decodeJson } from 'fp-useragent'`,
  },
  fetch: {
    get: async (url) => (await fetch(url)).text(),
    core: '',
  },
  undici: {
    get: viaUndici,
    retrying: (url) => viaUndici(url, undici.interceptors.retry({ minTimeout: 1 })),
    withCache: () => {
      const store = new undici.cacheStores.MemoryCacheStore()
      return (url) => viaUndici(url, undici.interceptors.cache({ store }))
    },
    firstEvent: (url) => first(new undici.EventSource(url)),
    WebSocket: undici.WebSocket,
    core: `export { request } from 'undici'`,
  },
  got: {
    get: (url) => got(url).text(),
    validating: (url, schema) => got(url).json(schema),
    jarFrom: 'add-on',
    withJar: () => {
      const cookieJar = new CookieJar()
      return (url) => got(url, { cookieJar }).text()
    },
    withCache: () => {
      const cache = new Map()
      return (url) => got(url, { cache }).text()
    },
    core: `export { default } from 'got'`,
  },
  axios: {
    get: async (url) => (await axios.get(url, { responseType: 'text' })).data,
    core: `export { default } from 'axios'`,
  },
  ky: {
    get: (url) => ky(url).text(),
    validating: (url, schema) => ky(url).json(schema),
    core: `export { default } from 'ky'`,
  },
}

const installed = (...path) => join(import.meta.dirname, 'node_modules', ...path)

export const manifestOf = (name) => JSON.parse(readFileSync(installed(name, 'package.json')))

/** All that a client's types declare, without their comments. */
export const declarationsOf = (name) => {
  const [folder, files] =
    name === 'fetch'
      ? ['undici-types', 'fetch.d.ts']
      : [name, '{,types/,dist/**/,distribution/**/}*.d.ts']
  return globSync(files, { cwd: installed(folder) })
    .map((file) => readFileSync(installed(folder, file), 'utf8'))
    .join('\n')
    .replace(/\/\*[^]*?\*\/|\/\/ .*/g, '')
}
