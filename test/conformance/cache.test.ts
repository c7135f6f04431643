// The tests of http-tests/cache-tests that apply to a private cache.

import { Cache } from '../../src'
import { tempDir } from '../support/cleanup'
import { type CacheTest, runCacheTest } from './cache-harness'
import { readCases } from './data'

const tests = readCases<{ tests: CacheTest[] }>('cache-tests/tests.json')
  .flatMap((group) => group.tests)
  .filter((one) => !one.browser_skip && !one.cdn_only)

/** Each test that misses, by its reason. */
const misses = {
  'Set-Cookie is not stored, so that one user never sees the cookie of another': [
    'headers-store-Set-Cookie',
  ],
  'a lost connection is a Left unless stale-if-error allows more, and never a made-up 504': [
    'stale-close-must-revalidate',
    'stale-close-no-cache',
  ],
  'an entry is never given to a request with other cookies': ['other-cookie'],
  'only whole bodies are stored': [
    'partial-store-partial-reuse-partial',
    'partial-store-partial-reuse-partial-byterange',
    'partial-store-partial-reuse-partial-absent',
    'partial-store-partial-reuse-partial-suffix',
    'partial-store-partial-complete',
  ],
  'only the answer to a GET is stored': ['method-POST'],
  'choosing a language by its q-value is left to the server': ['vary-normalise-lang-select'],
}

test.each([
  ['memory', () => Cache.memory()],
  ['a directory', () => Cache.directory(tempDir())],
  ['a store', () => Cache.from(new Map())],
])('a cache in %s passes 134 of 137 required tests and 69 of 77 optimal ones', async (_, make) => {
  const cache = make()
  const clean = new Set<string>()
  for (const one of tests)
    await runCacheTest(one, cache).then(
      () => clean.add(one.id),
      () => undefined,
    )
  const passes = (id: string): boolean =>
    clean.has(id) && (tests.find((one) => one.id === id)?.depends_on ?? []).every(passes)
  const idsOf = (wanted: string) =>
    tests.filter(({ kind = 'required' }) => kind === wanted).map(({ id }) => id)
  const [required, optimal] = [idsOf('required'), idsOf('optimal')]

  expect([...required, ...optimal].filter((id) => !passes(id)).sort()).toEqual(
    Object.values(misses).flat().sort(),
  )
  expect([required.filter(passes).length, required.length]).toEqual([134, 137])
  expect([optimal.filter(passes).length, optimal.length]).toEqual([69, 77])
})
