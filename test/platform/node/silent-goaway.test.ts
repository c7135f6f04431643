import { goawayScanner } from '../../../src/platform/node/http2/silent-goaway'

const frame = (type: number, payload: Buffer) => {
  const head = Buffer.of(0, 0, 0, type, 0, 0, 0, 0, 0)
  head.writeUIntBE(payload.length, 0, 3)
  return Buffer.concat([head, payload])
}
const goaway = (code: number, debug = '') =>
  frame(7, Buffer.concat([Buffer.of(0, 0, 0, 0, 0, 0, 0, code), Buffer.from(debug)]))

test('only a GOAWAY with an error is told, however the bytes are cut', () => {
  const sent = Buffer.concat([
    Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'),
    frame(4, Buffer.alloc(0)),
    frame(0, goaway(9)),
    frame(0, Buffer.alloc(300, 7)),
    goaway(0, 'in good order'),
    frame(4, Buffer.alloc(0)),
    goaway(1, 'why'),
    goaway(3),
  ])
  for (let size = 1; size <= sent.length; size++) {
    const codes: number[] = []
    const scan = goawayScanner((code) => codes.push(code))
    for (let at = 0; at < sent.length; at += size) scan(sent.subarray(at, at + size))
    expect(codes).toEqual([1, 3])
  }
})
