import { flow, pipe } from 'fp-ts/function'
import { openAsBlob, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as U from '../../../src'
import { tempDir } from '../../support/cleanup'
import { failsWith, jsonOf, newClient } from '../../support/outcomes'
import { bodyOf, echo, type Handler, serve } from '../../support/servers'
import { latin1 } from '../../support/values'
import { fetchWire, socketWires, stubWire } from '../../support/wires'

const viaRedirect: Handler = (request, response) =>
  request.url === '/'
    ? bodyOf(request).then(() => response.writeHead(307, { Location: '/echo' }).end())
    : echo(request, response)

describe.each([...socketWires, fetchWire, stubWire])('over $name', ({ serve, client }) => {
  const sent = async (body: U.Combinator) =>
    jsonOf(pipe(U.POST((await serve(viaRedirect)).url), body, client().send))

  test.each<[string, Blob | ArrayBuffer, string, string]>([
    [
      'a Blob',
      new Blob(['a', 'x'.repeat(200_000)], { type: 'text/csv' }),
      'text/csv',
      `a${'x'.repeat(200_000)}`,
    ],
    ['an empty Blob', new Blob([]), 'application/octet-stream', ''],
    ['a File', new File([latin1('\xff')], 'a.bin'), 'application/octet-stream', '\xff'],
    ['an ArrayBuffer', Uint8Array.of(0, 255).buffer, 'application/octet-stream', '\0\xff'],
  ])('%s goes under its length, and again on a 307', async (_, content, type, body) =>
    expect(await sent(U.withBytes(content))).toMatchObject({
      url: '/echo',
      body,
      headers: { 'content-type': type, 'content-length': String(body.length) },
    }),
  )

  test('a FormData arrives as it was', async () => {
    const form = new FormData()
    form.append('a', 'é')
    form.append('f', new File([latin1('\0\xff')], 'Zoë "1".png'))
    form.append('a', new Blob(['{}'], { type: 'application/json' }))
    const { headers, body } = await sent(U.withMultipart(form))
    const read = await new Response(latin1(body), {
      headers: { 'content-type': headers['content-type'] },
    }).formData()
    const shown = [...read].map(async ([name, value]) =>
      typeof value === 'string'
        ? [name, value]
        : [name, value.name, value.type, Buffer.from(await value.arrayBuffer()).toString('latin1')],
    )
    expect(await Promise.all(shown)).toEqual([
      ['a', 'é'],
      ['f', 'Zoë "1".png', 'image/png', '\0\xff'],
      ['a', 'blob', 'application/json', '{}'],
    ])
    expect(headers['content-length']).toBe(String(body.length))
  })
})

test('the options of a part win over those of its File', async () => {
  const file = new File(['1'], 'a.txt', { type: 'text/plain' })
  const fields = {
    a: U.Part.of(file, { filename: 'b', contentType: 'c/d' }),
    e: U.Part.of(new ArrayBuffer(1)),
  }
  const { body } = await jsonOf(
    pipe(U.POST((await serve(echo)).url), U.withMultipart(fields), newClient().send),
  )
  expect(body).toMatch(/filename="b"\r\nContent-Type: c\/d\r\n\r\n1\r\n.*name="e".*\r\n\0\r\n/s)
})

test('a chosen boundary gives way if a Blob holds it', async () => {
  const { url } = await serve(echo)
  const typeWith = flow(
    (text: string) =>
      U.withMultipart({ a: new Blob([text.slice(0, 3), text.slice(3)]) })(U.POST(url)),
    U.withHeader('Content-Type', 'multipart/form-data; boundary=edge'),
    newClient().send,
    async (task) => (await jsonOf(task)).headers['content-type'],
  )
  expect(await typeWith('plain')).toContain('=edge')
  expect(await typeWith('--edge')).not.toContain('=edge')
})

test('a Blob of a file that has changed is an error, and no short upload', async () => {
  const path = join(tempDir(), 'a')
  writeFileSync(path, 'before')
  const blob = await openAsBlob(path)
  const upload = pipe(U.PUT((await serve(echo)).url), U.withBytes(blob), newClient().send)
  expect((await jsonOf(upload)).body).toBe('before')
  writeFileSync(path, 'now')
  await failsWith('CallbackError', upload)
})
