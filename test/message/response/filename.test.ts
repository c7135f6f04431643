import fc from 'fast-check'
import * as O from 'fp-ts/Option'
import { Response } from '../../../src'
import { check, mutated } from '../../support/values'

const nameIn = (value?: string) =>
  O.toUndefined(Response.filename(Response.make(200, { 'Content-Disposition': value })))

test.each([
  ['attachment; filename=a.txt', 'a.txt'],
  ['INLINE; FileName = "a; \\"b\\".txt"', 'a; _b_.txt'],
  ['filename=my report.pdf', 'my report.pdf'],
  ['attachment; filename="50%25.txt"; filename=b', '50%25.txt'],
  ['attachment; filename="caf\xe9"', 'café'],
  ['attachment; filename="caf\xc3\xa9"', 'café'],
  ["attachment; filename=e.txt; filename*=UTF-8'en'%e2%82%ac.txt", '€.txt'],
  ["attachment; filename*=iso-8859-1''%A3; filename=p", '£'],
  [`attachment; filename*="utf-8''a%20b"`, 'a b'],
  ["attachment; filename*=utf-8''%ff; filename=plain", 'plain'],
  ["attachment; filename*=klingon''a; filename=plain", 'plain'],
  ['attachment; filename="../../etc/passwd"', 'passwd'],
  ['attachment; filename=C:\\Windows\\a.exe', 'a.exe'],
  ["attachment; filename*=utf-8''..%2F..%5Ca%00%0A.txt", 'a.txt'],
  ["attachment; filename*=utf-8''a%E2%80%AEgpj.exe", 'agpj.exe'],
  ['attachment; filename=".bashrc"', 'bashrc'],
  ['attachment; filename="a.txt:stream. . "', 'a.txt_stream'],
  ["attachment; filename*=iso-2022-kr''a.txt; filename=plain", 'plain'],
  ["attachment; filename*=utf-16''a.txt; filename=plain", 'plain'],
  ['attachment; filename=~', '_~'],
  ['attachment; filename=CON', '_CON'],
  ['attachment; filename="lpt1 .tar.gz"', '_lpt1 .tar.gz'],
  ['attachment; filename=console.txt', 'console.txt'],
  [`attachment; filename=${'\xc3\xa9'.repeat(300)}.pdf`, `${'é'.repeat(125)}.pdf`],
  ['attachment; filename=".."', undefined],
  ['attachment; filename="a/"', undefined],
  ['attachment; x="filename=a"', undefined],
  [undefined, undefined],
])('%j names %j', (value, name) => expect(nameIn(value)).toBe(name))

test('whatever the header, the name is a plain one', () =>
  check(
    fc.property(mutated(`a; filename="../nul.a"; filename*=utf-8''%2e%2e%2faux`), (value) => {
      expect(nameIn(value) ?? 'none').not.toMatch(
        /^$|[/\\:\p{Cc}]|^[. ]|[. ]$|^(?:nul|aux)(?:\.|$)/iu,
      )
    }),
  ))
