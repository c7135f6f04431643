// The JSON form in a bundle for the web, which has only the code that its program names.

import { createHash } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { pipe } from 'fp-ts/function'
import { POST, withCacheMode, withDebug, withDigestAuth } from '../../../src'
import { withFetchOptions, withMultipart, withRetry } from '../../../src'
import { tempDir } from '../../support/cleanup'
import { root, run } from '../../support/command'
import { bodyOf, serve } from '../../support/servers'
import { jsonOf } from './support'

const bundle = (contents: string) =>
  buildSync({
    stdin: { contents, resolveDir: root },
    resolveExtensions: ['.web.ts', '.ts', '.js'],
    bundle: true,
    format: 'esm',
    write: false,
  }).outputFiles[0].text

test('fromJson brings all that a request may ask for', async () => {
  const seen: string[] = []
  const { url } = await serve(async (request, response) => {
    const status = [503, 401, 200][seen.length]
    seen.push(`${request.headers.authorization} ${await bodyOf(request)}`)
    response
      .writeHead(status, { 'WWW-Authenticate': 'Digest realm="a", nonce="b", algorithm=SHA-256' })
      .end()
  })
  const request = pipe(
    POST(url),
    withMultipart({ field: 'value' }),
    withRetry({ limit: 1, baseDelay: 0, nonIdempotent: true }),
    withDigestAuth('user', 'password'),
    withDebug('stdout'),
    withCacheMode('no-store'),
    withFetchOptions({ integrity: `sha256-${createHash('sha256').digest('base64')}` }),
  )
  const program = `import { Request, send } from './src'
    const result = await send(Request.fromJson(${JSON.stringify(jsonOf(request))}).right)()
    console.log(result.right?.status ?? result.left.message)`
  const file = join(tempDir(), 'worker.mjs')
  writeFileSync(file, bundle(program))
  expect(await run([process.execPath, file])).toMatch(/POST.*\n200\n$/s)
  expect(seen[2]).toMatch(/^Digest .*name="field"\r\n\r\nvalue/s)
})

test('a bundle has the JSON form and the script for Redis only if it names their modules', () => {
  const found = (names: string) => {
    const code = bundle(`export { ${names} } from './src'`)
    return ['has no such field', 'PEXPIREAT'].filter((text) => code.includes(text))
  }
  expect(found('GET, send, withJson, Client, Response, Robots')).toEqual([])
  expect(found('Request, RateLimit')).toHaveLength(2)
})
