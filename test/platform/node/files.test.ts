// Links, pipes, and file systems that behave in their own ways.

import { pipe } from 'fp-ts/function'
import { execFileSync } from 'node:child_process'
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { open, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import * as ua from '../../../src'
import { CookieFile, CookieJar, GET, POST } from '../../../src'
import { runScript } from '../../support/child'
import { afterTest, tempDir } from '../../support/cleanup'
import { failsWith, jsonOf, newClient, sleep, succeeds } from '../../support/outcomes'
import { echo, serve } from '../../support/servers'

const newPipe = () => {
  const path = join(tempDir(), 'pipe')
  execFileSync('mkfifo', [path])
  return path
}

describe('a named pipe', () => {
  test.each([
    ['with no writer', false],
    ['whose writer is silent', true],
  ])('%s does not keep a script from ending after its timeout', async (_, hasWriter) => {
    const [path, { url }] = [newPipe(), await serve(echo)]
    const writer = hasWriter ? await open(path, 'r+') : undefined
    afterTest(() => writer?.close())
    const script = `for (const body of [ua.withFile('${path}'), ua.withMultipart({ a: ua.Part.file('${path}') })])
      console.log((await pipe(ua.POST('${url}'), body, ua.withTimeout(200), ua.send)()).left._tag)`
    expect((await runScript(script)).stdout).toBe('Timeout\nTimeout\n')
  })

  test('is sent whole, however late its writer comes', async () => {
    const [path, { url }] = [newPipe(), await serve(echo)]
    const seen = jsonOf(pipe(POST(url), ua.withFile(path), newClient().send))
    await sleep(150).then(() => writeFile(path, 'x'.repeat(300_000)))
    expect((await seen).body).toHaveLength(300_000)
  })

  test('that nobody reads is no place for debug output', async () => {
    await failsWith(
      'FileError',
      pipe(GET((await serve(echo)).url), ua.withDebug(newPipe()), newClient().send),
    )
  })
})

const writers = {
  'a save': (path: string) => CookieFile.save(path)(CookieJar.empty),
  'a download': (path: string) =>
    ua.Stub.client(() => ua.Response.make(200, {}, '"cookies"')).download(path)(GET('a.test')),
}

test('files work under the permission model', async () => {
  const dir = tempDir()
  const { url } = await serve((request, response) =>
    request.resume().on('end', () => {
      response.writeHead(200, { 'Cache-Control': 'max-age=60', 'Set-Cookie': 'a=1' }).end('new')
    }),
  )
  writeFileSync(join(dir, 'old'), 'old')
  chmodSync(join(dir, 'old'), 0o666)
  const known = (flag: string) => process.allowedNodeEnvironmentFlags.has(flag)
  const { stdout } = await runScript(
    `const client = ua.Client.make({ cache: ua.Cache.directory('${dir}/cache') })()
    const session = (await ua.Session.open({ file: '${dir}/session.json' })()).right
    const tasks = [
      client.send(ua.GET('${url}')),
      client.send(ua.GET('${url}')),
      ua.download('${dir}/old')(ua.GET('${url}')),
      ua.CookieFile.save('${dir}/jar.json')(ua.CookieJar.empty),
      ua.CookieFile.load('${dir}/jar.json'),
      session.send(ua.GET('${url}')),
      session.save,
      pipe(ua.POST('${url}'), ua.withFile('${dir}/old'), ua.withDebug('${dir}/log'), ua.send),
    ]
    for (const task of tasks) {
      const { left, right } = await task()
      console.log(left?.message ?? right?.cache ?? 'ok')
    }`,
    [
      known('--permission') ? '--permission' : '--experimental-permission',
      ...['--allow-net'].filter(known),
      '--allow-fs-read=*',
      `--allow-fs-write=${dir}`,
    ],
  )
  expect(stdout.trim().split('\n')).toEqual(['miss', 'hit', ...Array<string>(6).fill('ok')])
  expect(readFileSync(join(dir, 'old'), 'utf8')).toBe('new')
  expect(
    ['old', 'jar.json', 'session.json'].map((name) => statSync(join(dir, name)).mode & 0o777),
  ).toEqual([0o666, 0o600, 0o600])
})

describe.each(Object.entries(writers))('%s', (_, write) => {
  test.each([
    ['a dangling link in a linked folder', 'current/jar.json'],
    ['a .. behind a linked folder', 'current/../shared/jar.json'],
  ])('through %s writes the real target, and no other file', async (_, path) => {
    const dir = tempDir()
    for (const folder of ['releases/v1', 'releases/shared', 'shared'])
      mkdirSync(join(dir, folder), { recursive: true })
    symlinkSync('releases/v1', join(dir, 'current'))
    symlinkSync('../shared/jar.json', join(dir, 'releases/v1/jar.json'))
    writeFileSync(join(dir, 'shared/jar.json'), 'unrelated')
    await succeeds<unknown, unknown>(write(`${dir}/${path}`))
    expect(readFileSync(join(dir, 'releases/shared/jar.json'), 'utf8')).toContain('cookies')
    expect(readFileSync(join(dir, 'shared/jar.json'), 'utf8')).toBe('unrelated')
  })

  const failure = (code: string) => Object.assign(new Error(code), { code })

  test('outlasts a rename that Windows refuses for a moment', async () => {
    const dir = tempDir()
    const { platform } = process
    const rename = jest.spyOn(process.getBuiltinModule('node:fs/promises'), 'rename')
    afterTest(
      () => (rename.mockRestore(), Object.defineProperty(process, 'platform', { value: platform })),
    )
    Object.defineProperty(process, 'platform', { value: 'win32' })
    rename.mockRejectedValueOnce(failure('EPERM')).mockRejectedValueOnce(failure('EBUSY'))
    await succeeds<unknown, unknown>(write(join(dir, 'file')))
    expect([readdirSync(dir), rename.mock.calls.length]).toEqual([['file'], 3])
  })

  test.each([
    ['ERR_ACCESS_DENIED', ['file']],
    ['EINVAL', ['file']],
    ['EIO', []],
  ])('whose fsync fails with %s leaves %j', async (code, files) => {
    const dir = tempDir()
    const handle = await open(__filename)
    const sync = jest.spyOn(Object.getPrototypeOf(handle), 'sync').mockRejectedValue(failure(code))
    afterTest(() => (sync.mockRestore(), handle.close()))
    const { _tag } = await write(join(dir, 'file'))()
    expect([_tag, readdirSync(dir)]).toEqual([files.length > 0 ? 'Right' : 'Left', files])
  })

  test('outlasts a file system without modes', async () => {
    const path = join(tempDir(), 'file')
    const handle = await open(path, 'w')
    const chmod = jest
      .spyOn(Object.getPrototypeOf(handle), 'chmod')
      .mockRejectedValue(failure('EPERM'))
    afterTest(() => (chmod.mockRestore(), handle.close()))
    await succeeds<unknown, unknown>(write(path))
    expect([readFileSync(path, 'utf8').includes('cookies'), chmod.mock.calls.length]).toEqual([
      true,
      1,
    ])
  })
})
