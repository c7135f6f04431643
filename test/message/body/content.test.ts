import fc from 'fast-check'
import { flow, pipe } from 'fp-ts/function'
import * as t from 'io-ts'
import * as U from '../../../src'
import { contentOf } from '../../../src/message/body/content'
import { headersFor } from '../../../src/message/body/segments'
import type { Combinator } from '../../../src/message/request/request'
import { check, deepFreeze } from '../../support/values'

const { Part, Request } = U
const base = U.POST('http://a.test/')
const typed = (type: string): Combinator => U.withHeader('Content-Type', type)

/** The Content-Type and the body as a byte string, with `<path>` for a file. */
const layOut = (change: Combinator): [string | undefined, string] => {
  let count = 0
  const request = deepFreeze(change(base))
  const content = contentOf(request, { fresh: () => `B${++count}` })
  const pieces = content.segments.map((one) =>
    'path' in one
      ? `<${one.path}>`
      : 'open' in one
        ? '<stream>'
        : Buffer.from(one).toString('latin1'),
  )
  return [U.Headers.getAll('content-type')(headersFor(request, content))[0], pieces.join('')]
}
const lines = (...all: string[]): string => all.map((line) => `${line}\r\n`).join('')
const form = 'application/x-www-form-urlencoded'
const stringly = new t.Type<number, string>('stringly', t.number.is, t.number.validate, String)

test.each<[string, Combinator, string | undefined, string]>([
  ['text', U.withText('é'), 'text/plain; charset=utf-8', '\xc3\xa9'],
  ['bytes', U.withBytes(Uint8Array.of(0, 255)), 'application/octet-stream', '\0\xff'],
  ['JSON', U.withJson({ a: [null] }), 'application/json', '{"a":[null]}'],
  ['an encoded value', U.withEncoded(stringly)(7), 'application/json', '"7"'],
  ['a form from a record', U.withForm({ b: 'x y*~é', a: [1, 2] }), form, 'a=1&a=2&b=x+y*%7E%C3%A9'],
  [
    'a form from pairs',
    U.withForm([
      ['b', 1],
      ['__proto__', 2],
    ]),
    form,
    'b=1&__proto__=2',
  ],
  ['a file', U.withFile('dir/a.png'), 'image/png', '<dir/a.png>'],
  ['a file named like an extension', U.withFile('png'), 'application/octet-stream', '<png>'],
  ['a stream', U.withStream(() => ['a']), 'application/octet-stream', '<stream>'],
  ['under a type set before', flow(typed('a/b'), U.withJson(1)), 'a/b', '1'],
  ['under a type set after', flow(U.withJson(1), typed('a/b')), 'a/b', '1'],
  ['without a type', flow(U.withoutHeader('Content-Type'), U.withJson(1)), undefined, '1'],
  [
    'the later body, even after a bad one',
    flow(U.withJson(Symbol()), U.withText('a'), U.withJson(1)),
    'application/json',
    '1',
  ],
  ['an appended body', flow(U.withForm({ a: 1 }), Request.appendBody('&b')), form, 'a=1&b'],
  ['a cleared body', flow(U.withText('a'), Request.clearBody), undefined, ''],
])('sends %s', (_, change, type, body) => expect(layOut(change)).toEqual([type, body]))

const cyclic: unknown[] = []
cyclic.push(cyclic)

test.each<[RegExp, Combinator]>([
  [/withJson: .*circular/, U.withJson(cyclic)],
  [/undefined has no form as JSON/, U.withJson(undefined)],
  [/withText: expected text/, U.withText(1 as never)],
  [/withStream: expected a function/, U.withStream(['a'] as never)],
  [/withForm: "a" holds an object/, U.withForm({ a: {} } as never)],
  [
    /withMultipart: "a" holds an object/,
    U.withMultipart({ a: { content: { path: 'a.txt' } } } as never),
  ],
  [/withParts: expected a Part/, U.withParts(['a'] as never)],
  [/names another type/, flow(typed('text/plain'), U.withMultipart({}))],
  [/boundary/, flow(typed('multipart/mixed; boundary="a{"'), U.withParts([]))],
  [/holds U\+000D/, U.withParts([Part.of('', { contentType: 'a\r\nb: 1' })])],
  [/no host/, U.withParts([U.GET('/x')])],
])('refuses a body with %s', (why, change) => {
  expect(() => layOut(change)).toThrow(
    expect.objectContaining({ _tag: 'InvalidRequest', message: expect.stringMatching(why) }),
  )
})

test('reads a body back, and drops a Content-Length that an edit outdates', () => {
  const request = pipe(
    base,
    U.withText('é'),
    U.withHeader('Content-Length', 2),
    Request.appendBody('!'),
  )
  expect([Request.text(request), Request.bytes(request).length, request.headers]).toEqual([
    'é!',
    3,
    [],
  ])
  expect(pipe(base, U.withFile('a'), Request.appendBody('!')).settings.problem).toMatch(
    /cannot be appended/,
  )
})

describe('multipart', () => {
  test('lays out fields in order, with names escaped as browsers do', () => {
    const fields = {
      'z"\r\né': 'text',
      file: Part.file('dir/a.png'),
      named: Part.file('dir/tmp1', { filename: 'b".txt', headers: { 'X-A': '1' } }),
      bytes: Uint8Array.of(255),
      absent: undefined,
    }
    expect(layOut(U.withMultipart(fields))).toEqual([
      'multipart/form-data; boundary=B1',
      lines(
        '--B1',
        'Content-Disposition: form-data; name="z%22%0D%0A\xc3\xa9"',
        '',
        'text',
        '--B1',
        'Content-Disposition: form-data; name="file"; filename="a.png"',
        'Content-Type: image/png',
        '',
        '<dir/a.png>',
        '--B1',
        'Content-Disposition: form-data; name="named"; filename="b%22.txt"',
        'Content-Type: text/plain',
        'X-A: 1',
        '',
        '<dir/tmp1>',
        '--B1',
        'Content-Disposition: form-data; name="bytes"',
        'Content-Type: application/octet-stream',
        '',
        '\xff',
        '--B1--',
      ),
    ])
  })

  test('a form honours a multipart Content-Type and keeps its boundary', () => {
    expect(
      layOut(flow(U.withForm({ a: 1 }), typed('multipart/form-data; boundary="x y"'))),
    ).toEqual([
      'multipart/form-data; boundary="x y"',
      lines('--x y', 'Content-Disposition: form-data; name="a"', '', '1', '--x y--'),
    ])
  })

  test('a boundary that the content holds gives way', () => {
    const change = flow(
      typed('multipart/related; boundary=x; type=a'),
      U.withParts([Part.of('--x --B1')]),
    )
    expect(layOut(change)).toEqual([
      'multipart/related; boundary=B2; type=a',
      lines('--B2', '', '--x --B1', '--B2--'),
    ])
  })

  test('a batch holds whole requests', () => {
    const first = pipe(
      U.POST('https://a.test/x?y'),
      U.withBearer('t'),
      U.withHeader('Content-ID', '1'),
      U.withJson({}),
    )
    expect(layOut(U.withParts([first, U.GET('a.test')]))).toEqual([
      'multipart/mixed; boundary=B1',
      lines(
        '--B1',
        'Content-Type: application/http',
        'Content-ID: 1',
        '',
        'POST https://a.test/x?y HTTP/1.1',
        'Authorization: Bearer t',
        'Content-Type: application/json',
        'Content-Length: 2',
        '',
        '{}',
        '--B1',
        'Content-Type: application/http',
        '',
        'GET http://a.test/ HTTP/1.1',
        '',
        '',
        '--B1--',
      ),
    ])
  })

  test('splitting at the boundary gives back any parts', () => {
    const text = fc.string({ unit: fc.constantFrom('--', 'B1', 'B2', '\r\n', 'a') })
    check(
      fc.property(fc.array(text), (texts) => {
        const [type = '', body] = layOut(U.withParts(texts.map((one) => Part.of(one))))
        const parts = `\r\n${body}`.split(`\r\n--${type.split('=')[1]}`)
        expect(parts).toEqual(['', ...texts.map((one) => `\r\n\r\n${one}`), '--\r\n'])
      }),
    )
  })
})
