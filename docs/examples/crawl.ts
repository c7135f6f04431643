// A polite crawl of pages in legacy charsets. It needs the package htmlparser2.
// The pages go to standard output, and remarks to standard error.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { Cache, Client, Dns, ensureSuccess, GET, RateLimit, Response, Robots } from 'fp-useragent'
import type { CacheStatus, HttpError, ResponseHead } from 'fp-useragent'
import { traverseConcurrently, withHeader, withLimits, withRetry, withTimeouts } from 'fp-useragent'
import { DomUtils, parseDocument } from 'htmlparser2'
import { runWithServer } from './server'

const agent = 'ExampleBot/1.0 (+https://example.test/bot)'

// A real crawler would keep its directory.
const directory = mkdtempSync(join(tmpdir(), 'crawl-'))
process.on('exit', () => rmSync(directory, { recursive: true }))

const newClient = Client.make({
  defaults: flow(
    withHeader('User-Agent', agent),
    withRetry({ limit: 2 }),
    withTimeouts({ firstByte: 10_000, idle: 10_000 }),
    withLimits({ bodyBytes: 2 ** 24 }),
  ),
  dns: Dns.cached(),
  robots: Robots.obey({ agent }),
  cache: Cache.directory(directory),
  rateLimit: RateLimit.perHost({ requests: 10, per: 1000 }),
})

interface Visit {
  readonly line: string
  /** Whether the line is about something other than a page. */
  readonly remark?: boolean
  readonly links: ReadonlyArray<string>
  readonly cache: CacheStatus | undefined
}

const failed = (error: HttpError): Visit => ({
  line: error.message,
  // With a cause, it is no rule but a host that is down.
  remark: error.code === 'ROBOTS_DISALLOWED' && !error.cause,
  links: [],
  cache: error._tag === 'StatusError' ? error.response.cache : undefined,
})

const read = (response: Response): Visit => {
  const page = parseDocument(Response.text(response))
  const all = (tag: string) => DomUtils.getElementsByTagName(tag, page)
  const resolve = (link: string | undefined, base: string) =>
    link !== undefined && URL.canParse(link, base)
      ? [new URL(link, base).href.replace(/#.*/, '')]
      : []
  const [base = response.url] = resolve(all('base')[0]?.attribs.href, response.url)
  return {
    line: `${response.url}: ${DomUtils.textContent(all('title'))} (${Response.charset(response)})`,
    links: all('a').flatMap(({ attribs }) => resolve(attribs.href, base)),
    cache: response.cache,
  }
}

const saved = ({ url, cache }: ResponseHead): Visit => ({
  line: `${url}: saved`,
  remark: true,
  links: [],
  cache,
})

// If a download breaks, the retry asks only for the rest.
const visit = ({ download, send }: Client, url: string) =>
  url.endsWith('.zip')
    ? pipe(GET(url), download(join(directory, 'archive.zip')), TE.match(failed, saved))
    : pipe(GET(url), send, TE.flatMapEither(ensureSuccess), TE.match(failed, read))

type Visits = TE.TaskEither<HttpError, Visit[]>

/** Visits one level of pages, and then the new ones under `root` that they link to. */
const crawl = (client: Client, root: string, level = [root], seen = new Set(level)): Visits =>
  pipe(
    level,
    traverseConcurrently(8)((url) => TE.fromTask(visit(client, url))),
    TE.flatMap((visits) => {
      const links = new Set(visits.flatMap(({ links }) => links))
      const next = [...links].filter((url) => url.startsWith(root) && !seen.has(url))
      const rest = next[0] ? crawl(client, root, next, new Set([...seen, ...next])) : TE.right([])
      return pipe(
        rest,
        TE.map((more) => [...visits, ...more]),
      )
    }),
  )

// Each run has a new client, as a new process would. Only the directory carries over.
void runWithServer((base) =>
  pipe(
    [newClient(), newClient()],
    TE.traverseSeqArray((client) => crawl(client, `${base}/site/`)),
    TE.map(([first = [], second = []]) => {
      for (const { line, remark } of first) console[remark ? 'error' : 'log'](line)
      console.error(`The first run: ${first.flatMap(({ cache }) => cache ?? []).join(' ')}`)
      console.error(`The second run: ${second.flatMap(({ cache }) => cache ?? []).join(' ')}`)
    }),
  ),
)
