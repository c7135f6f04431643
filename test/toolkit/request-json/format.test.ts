import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import fc from 'fast-check'
import { Request } from '../../../src'
import { check, expectValueOrParseError, leftOf, rightOf } from '../../support/values'
import { samples } from './samples'
import { contents, jsonOf } from './support'

const saved = readFileSync(join(__dirname, 'fixtures/v1.json'), 'utf8')
const names = Object.keys(JSON.parse(saved))
const stored = (name: string) => JSON.parse(saved)[name]

/** Each object and list in a value, and the value itself. */
const containersIn = (value: any): any[] =>
  typeof value === 'object' && value ? [value, ...Object.values(value).flatMap(containersIn)] : []

test.each(names)('the fixture of version 1 has %s', (name) => {
  expect(contents(rightOf(Request.fromJson(stored(name))))).toEqual(contents(samples[name]))
  // A worker of an older release must be able to read what this one writes.
  expect(jsonOf(samples[name])).toEqual(stored(name))
})

test.each(names)('an unknown field is refused anywhere in %s', (name) => {
  for (const at of containersIn(stored(name)).keys()) {
    const json = stored(name)
    const container = containersIn(json)[at]
    if (Array.isArray(container)) container.push(true)
    else container.newer = true
    expect(leftOf(Request.fromJson(json)).message).toMatch(
      Array.isArray(container) ? /: expected / : /\bnewer: .* has no such field/,
    )
  }
})

test('a request shares nothing with the JSON that it was read from', () => {
  for (const json of names.map(stored)) {
    const given = new Set(containersIn(json))
    expect(containersIn(rightOf(Request.fromJson(json))).filter((one) => given.has(one))).toEqual(
      [],
    )
  }
})

const plain = { version: 1, method: 'GET', url: 'a' }
const set = (settings: unknown) => ({ ...plain, settings })
const bytes = (bytes: unknown) => ({ ...plain, body: { _tag: 'Bytes', bytes } })

test.each<[unknown, string]>([
  [undefined, 'got undefined'],
  [JSON.stringify(plain), 'expected the object that Request.toJson gives, got a string'],
  [[plain], 'got an array'],
  [{ ...plain, version: 2, newer: 1 }, 'the version is 2, not 1'],
  [{ ...plain, version: '1' }, 'it has no version'],
  [JSON.parse(JSON.stringify(samples['a plain request'])), 'it has no version'],
  [{ version: 1, method: 'GET' }, 'url: expected string, got undefined'],
  [{ ...plain, method: 'GET /' }, 'the method "GET /" is not a valid one'],
  [{ ...plain, headers: { a: 'hunter2' } }, 'headers: expected a list, got an object'],
  [{ ...plain, headers: [['a', 'hunter2\r\nb: c']] }, 'the header a holds U+000D'],
  [{ ...plain, body: 'hunter2' }, 'body: expected an object whose _tag is one of Bytes,'],
  [{ ...plain, body: { _tag: 'Stream' } }, 'body: expected'],
  [{ ...plain, body: { _tag: 'constructor' } }, 'body: expected'],
  [bytes({ base64: 'hunter2' }), 'body.bytes.base64: expected base64'],
  [bytes({ base64: 'hun ter2' }), 'expected base64'],
  [bytes({ base64: '', utf8: '' }), 'no such field'],
  [bytes({ type: 'Buffer', data: [1] }), 'no such field'],
  [set(null), 'settings: expected an object, got null'],
  [set(JSON.parse('{ "__proto__": {} }')), 'settings.__proto__: '],
  [set({ toString: 1 }), 'no such field'],
  [set({ explicit: {} }), 'no such field'],
  [set({ timeouts: { total: null } }), 'total: expected number or "Infinity", got null'],
  [set({ limits: { bodyBytes: null } }), 'bodyBytes: expected number'],
  [set({ timeouts: { total: -1 } }), 'timeouts.total must be a number of milliseconds'],
  [set({ httpVersion: '3' }), 'the HTTP version must be one of'],
  [set({ tls: { minVersion: 'TLSv1.4' } }), 'tls.minVersion must be one of'],
  [set({ addressFilter: null }), 'settings.addressFilter: expected nothing'],
  [set({ signal: {} }), 'settings.signal: expected null'],
  [set({ auth: 'hunter2' }), 'settings.auth: expected an object, got a string'],
  [set({ auth: { _tag: 'Bearer', token: '' } }), 'the bearer token is empty'],
  [set({ auth: { _tag: 'Ntlm', user: '', password: '' } }), 'expected Basic, Digest or Bearer'],
  [set({ cookies: 'sid=hunter2' }), 'settings.cookies: expected a list'],
  [set({ secrets: { headers: ['X-A'], texts: [] } }), 'expected a name in lower case'],
  [set({ secrets: { headers: [], texts: ['hunter2'] }, localAddress: 'hunter2' }), 'not "***"'],
])('%j is refused', (json, why) => {
  const error = leftOf(Request.fromJson(json))
  expect(error).toMatchObject({ _tag: 'ParseError', message: expect.stringContaining(why) })
  expect(inspect(error)).not.toContain('hunter2')
})

test('nesting without end is a ParseError', () => {
  const inner: any = { method: 'GET', url: 'a' }
  inner.body = { _tag: 'Parts', parts: [inner] }
  expect(leftOf(Request.fromJson({ version: 1, ...inner }))._tag).toBe('ParseError')
})

test('whatever is put in a field, it gives a ParseError or a request that can be written', () =>
  check(
    fc.property(fc.constantFrom(...names), fc.nat(), fc.nat(), fc.anything(), (name, a, b, odd) => {
      const json = stored(name)
      const containers = containersIn(json)
      const container = containers[a % containers.length]
      const keys = Object.keys(container)
      container[keys[b % keys.length] ?? 0] = odd
      const result = Request.fromJson(json)
      expectValueOrParseError(result)
      if (result._tag === 'Right') jsonOf(result.right)
    }),
  ))
