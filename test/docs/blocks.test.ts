// The TypeScript blocks of one page are one program, and so is each TSDoc example.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import * as library from '../../src'
import { root, run, runTool } from '../support/command'
import { closedPort, serve } from '../support/servers'

const filesIn = (folder: string, ending: string) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name))

const read = (file: string) => readFileSync(join(root, file), 'utf8')

const blocksOf = (text: string) =>
  [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map(([, code]) => code)

const pages = ['README.md', ...filesIn('docs', '.md')]

const preamble = `
  import assert from 'node:assert/strict'
  import * as E from 'fp-ts/Either'
  import { pipe } from 'fp-ts/function'
  import * as O from 'fp-ts/Option'
  import * as t from 'io-ts'
  import { ${Object.keys(library)} } from 'fp-useragent'
`

const programs = [
  ...pages.map((page) => [page, blocksOf(read(page)).join('\n')]).filter(([, code]) => code),
  ...filesIn('src', '.ts').flatMap((file) =>
    blocksOf(read(file).replace(/^ +\* ?/gm, '')).map((code, at) => [
      `${file} example ${at + 1}`,
      `${preamble} void (async () => { ${code} })()`,
    ]),
  ),
]

// A page may name a proxy of its own, or use a raw connection. No name leads anywhere.
const offline = `
  require('node:dns').lookup = (name, options, done) =>
    setImmediate(done, Object.assign(new Error(name), { code: 'ENOTFOUND' }))
`

// Inside the checkout, the package finds itself by name.
const dir = join(root, 'build/blocks')
const pathOf = (name: string) => join(dir, name.replace(/\W/g, '-'))

beforeAll(async () => {
  rmSync(dir, { recursive: true, force: true })
  mkdirSync(dir, { recursive: true })
  for (const [name, code] of programs) writeFileSync(`${pathOf(name)}.ts`, code)
  writeFileSync(join(dir, 'offline.cjs'), offline)
  const compilerOptions = { rootDir: '.', outDir: '.', noUnusedLocals: false }
  const config = { extends: '../../tsconfig.json', compilerOptions, include: ['*.ts'], exclude: [] }
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify(config))
  await runTool(['tsc', '-p', dir])
}, 120_000)

test.each(programs.map(([name]) => name))('%s compiles and its assertions hold', async (name) => {
  // A request that a page sends gets no further than a closed port on loopback.
  const env = { all_proxy: `http://127.0.0.1:${await closedPort()}` }
  const command = [process.execPath, '-r', './offline.cjs', `${pathOf(name)}.js`]
  await expect(run(command, dir, env)).resolves.toBeDefined()
})

/** Runs an expression that has what a page exports as `page`, and gives its value. */
const valueOn = async (page: string, expression: string, env = {}) => {
  const script = `const page = require(${JSON.stringify(pathOf(page))})
    Promise.resolve(${expression}).then((value) => console.log(JSON.stringify(value)))`
  return JSON.parse(await run([process.execPath, '-r', './offline.cjs', '-e', script], dir, env))
}

test('the crawler of the manual follows links to other hosts, as far as robots.txt allows', async () => {
  const asked: string[] = []
  const site = (links: () => string[]) =>
    serve(({ url = '', headers }, response) => {
      if (url === '/robots.txt') return response.end('User-agent: FooBot\nDisallow: /no')
      asked.push(`http://${headers.host}${url}`)
      return response.end(
        links()
          .map((link) => `<a href="${link}">a</a>`)
          .join(''),
      )
    })
  const second = await site(() => ['/no', 'b.html#top', 'mailto:a@example.test'])
  const first = await site(() => ['/', `${second.url}/`])
  const env = { all_proxy: `http://127.0.0.1:${await closedPort()}`, no_proxy: '127.0.0.1' }
  await valueOn('docs/crawling.md', `page.crawl(['${first.url}/'], 10)`, env)
  expect(asked).toEqual([`${first.url}/`, `${second.url}/`, `${second.url}/b.html`])
}, 30_000)

describe('the recipes', () => {
  test('the one for Next.js gives its options to a fetch that comes later', async () => {
    const patch = 'globalThis.fetch = async (_, { next }) => Response.json([JSON.stringify(next)])'
    const { right } = await valueOn('docs/recipes.md', `(${patch}, page.products())`)
    expect(JSON.parse(right[0])).toEqual({ revalidate: 60, tags: ['products'] })
  })

  test('the serverless function keeps its connection, and answers before its time is up', async () => {
    const ports = new Set()
    const { url } = await serve((request, response) => {
      ports.add(request.socket.remotePort)
      if (request.url === '/orders/7') response.end('{"state":"paid"}')
    })
    const calls = `(async (call) => [await call('7', 9000), await call('7', 9000), await call('8', 600)])(
      (id, ms) => page.handler({ id }, { getRemainingTimeInMillis: () => ms }))`
    const paid = { statusCode: 200, body: 'paid' }
    expect(await valueOn('docs/recipes.md', calls, { ORDERS_URL: url })).toEqual([
      paid,
      paid,
      { statusCode: 504, body: 'Timeout' },
    ])
    expect(ports.size).toBe(1)
  })
})

test('each link between the pages leads to a file', () => {
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, to]) => join(dirname(page), to)),
  )
  expect(links).not.toEqual([])
  expect(links.filter((link) => !existsSync(join(root, link)))).toEqual([])
})

test('each link to a heading finds it', () => {
  const anchorsOf = (page: string) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]*)#([^)]+)/g)].map(([, to, anchor]) => [
      to === '' ? page : join(dirname(page), to),
      anchor,
    ]),
  )
  expect(links).not.toEqual([])
  expect(links.filter(([page, anchor]) => !anchorsOf(page).includes(anchor))).toEqual([])
})

test('each table is narrow enough to read in the source', () => {
  const rows = pages.flatMap((page) => read(page).match(/^\|.*/gm) ?? [])
  expect(rows).not.toEqual([])
  expect(rows.filter((row) => row.length > 110)).toEqual([])
})
