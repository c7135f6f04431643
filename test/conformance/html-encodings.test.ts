import { declaredCharset } from '../../src/message/response/charset'
import { readData } from './data'

const cases = ['tests1.dat', 'tests2.dat'].flatMap((file) =>
  [
    ...readData(`html5lib-encoding/${file}`)
      .toString('latin1')
      .matchAll(/^#data\n(.*?)\n?^#encoding\n(\S+)/gms),
  ].map(([, html, label], index) => ({
    name: `${file} ${index + 1}`,
    body: Buffer.from(html, 'latin1'),
    expected: label.toLowerCase(),
  })),
)

test('the suite is whole', () => {
  expect(cases).toHaveLength(81)
})

test.each(cases)('finds $expected in $name', ({ body, expected }) => {
  expect(declaredCharset([['Content-Type', 'text/html']], body) ?? 'windows-1252').toBe(expected)
})
