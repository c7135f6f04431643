import fc from 'fast-check'
import { pipe } from 'fp-ts/function'
import { Response } from '../../../src'
import { check, deepFreeze, latin1, mutated } from '../../support/values'

const answer = (type: string | undefined, bytes: string): Response =>
  deepFreeze(Response.make(200, { 'Content-Type': type }, latin1(bytes)))

test.each([
  [199, false],
  [200, true],
  [299, true],
  [300, false],
])('%d is a success: %s', (status, success) => {
  expect(Response.isSuccess(Response.make(status))).toBe(success)
})

test('the status line has the given phrase, the usual one or none', () => {
  const changes = [
    Response.setStatus(404),
    Response.setStatus(200, 'Fine'),
    Response.setStatus(599),
  ]
  expect(changes.map((change) => Response.statusLine(change(Response.make(200))))).toEqual([
    '404 Not Found',
    '200 Fine',
    '599',
  ])
})

test('editing the body drops Content-Length', () => {
  const response = deepFreeze(Response.make(200, { 'Content-Length': 1 }, 'a'))
  const longer = pipe(response, Response.appendBody('é'))
  expect([Response.text(longer), longer.headers, Response.text(response)]).toEqual(['aé', [], 'a'])
  expect(Response.clearBody(response).body).toHaveLength(0)
})

describe('text', () => {
  test.each([
    ['a BOM over the header', 'text/plain; charset=latin1', '\xef\xbb\xbf\xc3\xa9', 'é'],
    ['a UTF-16LE BOM', undefined, '\xff\xfe\xe9\0', 'é'],
    ['a UTF-16BE BOM', undefined, '\xfe\xff\0\xe9', 'é'],
    [
      'the header over meta',
      'text/html; charset="KOI8-R"',
      '<meta charset=utf-8>\xc4',
      '<meta charset=utf-8>д',
    ],
    [
      'meta, past an unknown label',
      'text/html; charset=utf8mb4',
      '<META Charset="koi8-r">\xc4',
      '<META Charset="koi8-r">д',
    ],
    ['UTF-8 if it is valid', 'text/plain', '\xc3\xa9', 'é'],
    ['windows-1252 otherwise', 'text/plain', '\x80\x92\xe9', '€’é'],
    [
      'U+FFFD for bytes that break the declared encoding',
      'text/plain;charset=utf8',
      'a\xff',
      'a\ufffd',
    ],
  ])('uses %s', (_, type, bytes, text) => expect(Response.text(answer(type, bytes))).toBe(text))

  test.each([
    ['text/html', '<meta http-equiv=Content-Type content="text/html; charset=gb2312">', 'gbk'],
    ['text/html', '<!-- <meta charset=gbk> --><a b="<meta charset=gbk>">', 'utf-8'],
    ['text/html', `${' '.repeat(5000)}<meta charset=gbk>`, 'gbk'],
    ['text/html', '<meta charset=utf-16>\xff', 'utf-8'],
    ['text/plain', '<meta charset=gbk>', 'utf-8'],
    ['application/rss+xml', "<?xml version='1.0' encoding='ISO-8859-2'?>", 'iso-8859-2'],
  ])('heeds only a real declaration in %s (%#)', (type, bytes, charset) => {
    expect(Response.charset(answer(type, bytes))).toBe(charset)
  })

  test.each([
    ['iso-8859-1', '\x80', '€'],
    ['us-ascii', '\x93', '“'],
    ['iso-8859-9', '\x80\xf0', '€ğ'],
    ['iso-8859-16', '\xaa', 'Ș'],
    ['windows-1251', '\xe4', 'д'],
    ['cp866', '\xa4', 'д'],
    ['koi8-u', '\xae', 'ў'],
    ['x-mac-cyrillic', '\xe4', 'д'],
    ['iso-8859-8-i', '\xe0', 'א'],
    ['tis-620', '\xa1', 'ก'],
    ['gb2312', '\xd6\xd0\x94\x39\xfc\x36', '中😀'],
    ['big5', '\xa4\xa4', '中'],
    ['sjis', '\x87\x40\\', '①\\'],
    ['euc-jp', '\xa4\xa2', 'あ'],
    ['iso-2022-jp', '\x1b$B$"\x1b(B', 'あ'],
    ['ks_c_5601-1987', '\x8c\x63', '똠'],
    ['utf-16', 'a\0', 'a'],
    ['x-user-defined', '\x80', '\uf780'],
    ['iso-2022-kr', 'abc', '\ufffd'],
    ['__proto__', '\xc3\xa9', 'é'],
  ])('reads the label %s as browsers do', (label, bytes, text) => {
    expect(Response.text(answer(`text/plain; charset=${label}`, bytes))).toBe(text)
  })

  test('comes out of any damaged type and markup', () => {
    check(
      fc.property(
        mutated('text/html; charset="sjis"'),
        mutated('<meta charset="gbk">\xd6\xd0'),
        (type, body) => typeof Response.text(answer(type, body)) === 'string',
      ),
    )
  })
})

describe('content', () => {
  test.each([
    'text/csv',
    'Application/JSON; a=b',
    'application/problem+json',
    'application/xml',
    'application/atom+xml',
    'application/x-javascript',
  ])('is text for %s', (type) => expect(Response.content(answer(type, 'a'))).toBe('a'))

  test.each([
    undefined,
    'junk',
    'image/svg+xml',
    'audio/ogg',
    'video/mp4',
    'application/pdf',
    'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  ])('is bytes for %s', (type) => expect(Response.content(answer(type, 'a'))).toEqual(latin1('a')))
})
