// Clients share nothing but the directory, so each new one stands for a new process.

import * as fs from 'node:fs'
import { join } from 'node:path'
import { Cache, GET, POST } from '../../../src'
import { afterTest, tempDir } from '../../support/cleanup'
import { succeeds, until } from '../../support/outcomes'
import { addFiles, bytesIn, filesIn } from './directory'
import { fresh, gate, origin } from './origin'

const promises = process.getBuiltinModule('node:fs/promises')

const spyOn = (name: 'readdir' | 'rename' | 'unlink' | 'open' | 'utimes' | 'chmod') => {
  const spy = jest.spyOn(promises, name) as jest.SpyInstance
  afterTest(() => spy.mockRestore())
  return spy
}

const failure = (code: string) => Object.assign(new Error(code), { code })

const maxBytes = 1_000_000

const visit = async (dir: string, path: unknown, size = 5000, limit = maxBytes, make = GET) => {
  const cache = Cache.directory(dir, { maxBytes: limit })
  const stub = origin(() => fresh('x'.repeat(size)), { cache })
  return (await succeeds(stub.send(make(`https://origin.test/${String(path)}`)))).cache
}

/** A directory with too many files for each process to sweep it, once it has a tally. */
const large = async (size: number) => {
  const dir = tempDir()
  addFiles(dir, 100, size)
  await visit(dir, 'first')
  await until(() => /\d/.test(fs.readFileSync(join(dir, 'v1.tally'), 'latin1')))
  return dir
}

const shrinksTo = (dir: string, bytes: number) => until(() => bytesIn(dir) <= bytes)

describe('a new process', () => {
  test.each([maxBytes, Infinity])(
    'stores an answer without listing the others (maxBytes: %d)',
    async (limit) => {
      const dir = await large(100)
      const readdir = spyOn('readdir')
      for (const path of 'abc') await visit(dir, path, 5000, limit)
      expect([await visit(dir, 'c'), readdir.mock.calls.length]).toEqual(['hit', 0])
    },
  )

  test('keeps to maxBytes together with those before it, and seldom sweeps', async () => {
    const dir = await large(9000)
    const readdir = spyOn('readdir')
    for (let count = 0; count < 60; count++) {
      await visit(dir, count)
      await shrinksTo(dir, maxBytes)
    }
    expect(readdir.mock.calls.length).toBeLessThan(10)
    expect(await visit(dir, 59)).toBe('hit')
  })

  test('seldom sweeps a directory that stays just under its limit', async () => {
    const dir = await large(9700)
    const readdir = spyOn('readdir')
    for (let count = 0; count < 5; count++) {
      await visit(dir, 'first', 0, maxBytes, POST)
      await visit(dir, 'first')
    }
    expect(readdir).not.toHaveBeenCalled()
  })

  test('heeds a lower maxBytes at once', async () => {
    const dir = await large(9000)
    await visit(dir, 'a', 5000, maxBytes / 2)
    await shrinksTo(dir, maxBytes / 2)
    expect(await visit(dir, 'a')).toBe('hit')
  })

  test('finds what an older release has added, before a tenth more is written', async () => {
    const dir = await large(100)
    addFiles(dir, 100, 9700)
    for (let count = 0; count < 20; count++) await visit(dir, count)
    await shrinksTo(dir, maxBytes)
    expect(await visit(dir, 19)).toBe('hit')
  })

  test.each<[string, (path: string) => void]>([
    ['missing', () => {}],
    ['empty', (path) => fs.writeFileSync(path, '')],
    ['damaged', (path) => fs.writeFileSync(path, 'nonsense'.repeat(9))],
    ['a folder', (path) => fs.mkdirSync(path)],
    ['a link', (path) => fs.symlinkSync('notes', path)],
  ])('bounds a directory whose tally is %s', async (_, make) => {
    const dir = tempDir()
    addFiles(dir, 100, 20_000)
    fs.writeFileSync(join(dir, 'notes'), 'mine')
    make(join(dir, 'v1.tally'))
    for (const path of 'abc') await visit(dir, path)
    await shrinksTo(dir, maxBytes)
    expect([await visit(dir, 'c'), fs.readFileSync(join(dir, 'notes'), 'utf8')]).toEqual([
      'hit',
      'mine',
    ])
  })

  test('writes no more to an overfull directory until a sweep has ended', async () => {
    const dir = await large(9000)
    const { open, opened } = gate()
    const { readdir } = promises
    spyOn('readdir').mockImplementation((path: string) => opened.then(() => readdir(path)))
    const visits: unknown[] = []
    for (let count = 0; count < 6; count++) {
      const before = filesIn(dir).length
      visits.push(visit(dir, count, 100_000))
      await until(() => filesIn(dir).length > before)
      await Promise.race([visits[count], new Promise((resolve) => setTimeout(resolve, 150))])
    }
    const held = bytesIn(dir)
    open()
    await Promise.all(visits)
    expect(held).toBeLessThan(maxBytes * 1.1 + 2 * 100_000)
  })
})

test('a directory that cannot be written to is read, and left as it is', async () => {
  const dir = tempDir()
  await visit(dir, 'a')
  const { open } = promises
  spyOn('open').mockImplementation((path: string, flags?: unknown) =>
    flags === undefined ? open(path) : Promise.reject(failure('EROFS')),
  )
  for (const name of ['utimes', 'unlink', 'rename'] as const)
    spyOn(name).mockRejectedValue(failure('EROFS'))
  const chmod = spyOn('chmod')
  const statuses: unknown[] = []
  for (const path of 'abba') statuses.push(await visit(dir, path))
  expect([statuses, chmod.mock.calls]).toEqual([['hit', 'miss', 'miss', 'hit'], []])
})

describe('with the failures of Windows', () => {
  beforeEach(() => {
    const { platform } = process
    Object.defineProperty(process, 'platform', { value: 'win32' })
    afterTest(() => Object.defineProperty(process, 'platform', { value: platform }))
  })

  test('a file that is locked for a moment is still replaced, and still removed', async () => {
    const dir = tempDir()
    spyOn('rename').mockRejectedValueOnce(failure('EPERM')).mockRejectedValueOnce(failure('EBUSY'))
    expect([await visit(dir, 'a'), await visit(dir, 'a')]).toEqual(['miss', 'hit'])
    spyOn('unlink').mockRejectedValueOnce(failure('EPERM'))
    await visit(dir, 'a', 0, maxBytes, POST)
    expect(await visit(dir, 'a')).toBe('miss')
  })

  test('a hit counts as a use, though a handle cannot set times', async () => {
    const dir = tempDir()
    const handle = await promises.open(__filename)
    const utimes = jest.spyOn(Object.getPrototypeOf(handle), 'utimes')
    afterTest(() => (utimes.mockRestore(), handle.close()))
    utimes.mockRejectedValue(failure('EPERM'))
    const statuses: unknown[] = []
    for (const path of 'abcadab') statuses.push(await visit(dir, path, 300_000))
    expect(statuses.slice(-2)).toEqual(['hit', 'miss'])
  })
})
