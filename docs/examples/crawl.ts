// A crawl of linked pages in legacy charsets, two requests at a time.

import { log } from 'fp-ts/Console'
import { pipe } from 'fp-ts/function'
import * as T from 'fp-ts/Task'
import * as TE from 'fp-ts/TaskEither'
import { Client, ensureSuccess, GET, Response, withLimits, withTimeouts } from 'fp-useragent'
import { runWithServer } from './server'

// Any more requests to one origin wait their turn.
const client = Client.make({ maxConnections: 2 })()

// Patterns are enough for these pages. The open web calls for an HTML parser.
const read = (response: Response) => {
  const html = Response.text(response)
  const title = /<title>(.*?)<\/title>/.exec(html)?.[1] ?? ''
  const links = [...html.matchAll(/href="([^"#]*)/g)]
    .map(([, link = '']) => link)
    .filter((link) => URL.canParse(link, response.url))
    .map((link) => new URL(link, response.url).href)
  return { line: `${response.url}: ${title} (${Response.charset(response)})`, links }
}

const visit = (url: string) =>
  pipe(
    GET(url),
    withTimeouts({ firstByte: 10_000, idle: 10_000 }),
    withLimits({ bodyBytes: 2 ** 20 }),
    client.send,
    TE.flatMapEither(ensureSuccess),
    TE.match((error) => ({ line: error.message, links: [] }), read),
    T.tapIO(({ line }) => log(line)),
  )

/** Visits one level of pages, and then the new ones under `root` that they link to. */
const crawl = (root: string, level = [root], seen = new Set(level)): T.Task<void> =>
  pipe(
    T.traverseArray(visit)(level),
    T.flatMap((pages) => {
      const links = new Set(pages.flatMap((page) => page.links))
      const next = [...links].filter((url) => url.startsWith(root) && !seen.has(url))
      return next.length === 0 ? client.close : crawl(root, next, new Set([...seen, ...next]))
    }),
  )

void runWithServer((base) => TE.fromTask(crawl(`${base}/site/`)))
