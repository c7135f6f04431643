import { once } from 'node:events'
import { statSync } from 'node:fs'
import { runScript, startScript } from '../../support/child'
import { tempDir } from '../../support/cleanup'
import { until } from '../../support/outcomes'
import { serve } from '../../support/servers'
import { addFiles, bytesIn, filesIn } from './directory'

describe('a directory', () => {
  test('is shared by several processes, which write and evict at once', async () => {
    const dir = tempDir()
    const { url } = await serve(({ url = '' }, response) =>
      response.writeHead(200, { 'Cache-Control': 'max-age=60' }).end(url.padEnd(20_000, url)),
    )
    const worker = (seed: number) =>
      runScript(`
        const client = ua.Client.make({ cache: ua.Cache.directory('${dir}', { maxBytes: 500000 }) })()
        let [state, hits] = [${seed}, 0]
        await Promise.all([1, 2, 3, 4].map(async () => {
          for (let count = 0; count < 60; count++) {
            const path = '/' + ((state = (state * 48271) % 2147483647) % 40)
            const { right } = await client.send(ua.GET('${url}' + path))()
            if (ua.Response.text(right) !== path.padEnd(20000, path)) throw new Error('a wrong body')
            if (right.cache === 'hit') hits++
          }
        }))
        console.log(hits)`)
    for (const { stdout } of await Promise.all([1, 2, 3].map(worker)))
      expect(Number(stdout)).toBeGreaterThan(20)
    expect(bytesIn(dir)).toBeLessThanOrEqual(500_000 * 1.3)
  })

  test('keeps to maxBytes over short processes, of which some run at once and some are killed', async () => {
    const [dir, maxBytes] = [tempDir(), 2_000_000]
    addFiles(dir, 400, 4500)
    const body = Buffer.alloc(60_000)
    const { url } = await serve(({ url = '' }, response) => {
      response.setHeader('Cache-Control', 'max-age=60')
      if (url.endsWith('stalls')) response.write(body)
      else response.end(body)
    })
    const script = (path: string) => `
      const cache = ua.Cache.directory('${dir}', { maxBytes: ${maxBytes} })
      await ua.Client.make({ cache })().send(ua.GET('${url}/${path}'))()
      process.exit()`
    const drafts = () => filesIn(dir).filter((file) => file.endsWith('.tmp'))
    const sizes: number[] = []
    for (let round = 0; round < 8; round++) {
      await Promise.all(['a', 'b'].map((name) => runScript(script(name + round))))
      const old = drafts()
      const child = startScript(script('stalls'))
      await until(() => drafts().some((file) => !old.includes(file) && statSync(file).size > 0))
      child.kill('SIGKILL')
      await once(child, 'close')
      sizes.push(bytesIn(dir))
    }
    expect(Math.max(...sizes)).toBeLessThanOrEqual(maxBytes * 1.1)
  })

  test('streams a large body in and out', async () => {
    const dir = tempDir()
    const piece = Buffer.alloc(2 ** 20)
    const { url } = await serve(async (_, response) => {
      response.setHeader('Cache-Control', 'max-age=600')
      for (let count = 0; count < 300; count++)
        if (!response.write(piece)) await once(response, 'drain')
      response.end()
    })
    const { stdout } = await runScript(`
      const client = ua.Client.make({ cache: ua.Cache.directory('${dir}') })()
      const count = ({ body, cache }) => async () => {
        let size = 0
        for await (const piece of body) size += piece.length
        return { _tag: 'Right', right: [cache, size / 2 ** 20] }
      }
      const read = async () => (await client.sendStream(count)(ua.GET('${url}'))()).right
      console.log(JSON.stringify([await read(), await read(), peakMemory()]))`)
    const [first, second, mebibytes] = JSON.parse(stdout)
    expect([first, second]).toEqual([
      ['miss', 300],
      ['hit', 300],
    ])
    expect(mebibytes).toBeLessThan(220)
  })
})
