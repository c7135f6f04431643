import { GET } from '../../src'
import { newClient } from '../support/outcomes'
import { scripted } from '../support/servers'
import { readCases } from './data'

const cases = readCases<{ input: string; output: number | null }>('wpt/content-lengths.json')

// Browsers read these to the close. RFC 9112 §6.3 makes an invalid Content-Length an error.
const invalid = [
  'Content-Length: aaaah',
  'Content-Length: aaaah, aaaah',
  'Content-Length: aaaah\r\nContent-Length: aaaah',
  'Content-Length: 42s',
  'Content-Length: 30s',
  'Content-Length: -1',
  'Content-Length: 0x20',
  'Content-Length: "30"',
  'Content-Length: ',
]

test('each listed exception is one of the cases', () => {
  expect(cases.map(({ input }) => input)).toEqual(expect.arrayContaining(invalid))
})

test.each(cases)('$input', async ({ input, output }) => {
  const head = `HTTP/1.1 200 OK\r\nContent-Type: text/plain;charset=UTF-8\r\nConnection: close\r\n${input}\r\n\r\n`
  const { url } = await scripted([{ bytes: head + 'x'.repeat(42), close: true }])
  const result = await newClient().send(GET(url))()
  expect(result._tag === 'Right' ? result.right.body.length : null).toBe(
    invalid.includes(input) ? null : output,
  )
})
