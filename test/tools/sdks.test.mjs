import { Octokit } from '@octokit/core'
import { type } from 'arktype'
import * as ua from 'fp-useragent'
import assert from 'node:assert/strict'
import { buffer, json } from 'node:stream/consumers'
import { test } from 'node:test'
import OpenAI from 'openai'
import createClient from 'openapi-fetch'
import { serve } from './serve.cjs'

const ours = (configure) => ua.Client.toFetch(ua.Client.make()(), configure)
const reply = (response, status, value, headers) =>
  response
    .writeHead(status, { 'Content-Type': 'application/json', ...headers })
    .end(JSON.stringify(value))
const chunk = (content) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`
const chat = { model: 'm', messages: [], stream: true }

test('openai streams a chat as it comes', async (t) => {
  let out
  const { url, seen } = await serve(t, (_, response) =>
    (out = response).writeHead(200, { 'Content-Type': 'text/event-stream' }).write(chunk('Hel')),
  )
  const openai = new OpenAI({
    apiKey: 'k',
    baseURL: url,
    fetch: ours(ua.withHeader('X-Via', 'us')),
  })
  let text = ''
  for await (const { choices } of await openai.chat.completions.create(chat)) {
    if (text === '') out.end(`${chunk('lo')}data: [DONE]\n\n`)
    text += choices[0].delta.content
  }
  assert.deepEqual(
    [text, seen[0].headers.authorization, seen[0].headers['x-via']],
    ['Hello', 'Bearer k', 'us'],
  )
})

test('leaving a chat of openai closes its connection', async (t) => {
  const { url, seen } = await serve(t, (_, response) => response.write(chunk('a')))
  const stream = await new OpenAI({
    apiKey: 'k',
    baseURL: url,
    fetch: ours(),
  }).chat.completions.create(chat)
  const closed = new Promise((resolve) => seen[0].socket.on('close', resolve))
  for await (const { choices } of stream) if (choices) break
  await closed
  assert.ok(seen[0].socket.destroyed)
})

test('openai uploads a file, and reads its own errors', async (t) => {
  const { url, close } = await serve(t, async (request, response) => {
    if (request.url !== '/files')
      return request.url === '/models' && reply(response, 401, { error: { message: 'no' } })
    const headers = { 'content-type': request.headers['content-type'] }
    const file = (await new Response(await buffer(request), { headers }).formData()).get('file')
    return reply(response, 200, { filename: file.name, bytes: file.size })
  })
  const openai = new OpenAI({ apiKey: 'k', baseURL: url, fetch: ours(), maxRetries: 0 })
  const file = new File(['abc'], 'a.jsonl')
  assert.deepEqual(
    { ...(await openai.files.create({ file, purpose: 'batch' })) },
    { filename: 'a.jsonl', bytes: 3 },
  )
  await assert.rejects(openai.models.list(), OpenAI.AuthenticationError)
  await assert.rejects(
    openai.models.retrieve('slow', { timeout: 50 }),
    OpenAI.APIConnectionTimeoutError,
  )
  close()
  await assert.rejects(openai.models.list(), OpenAI.APIConnectionError)
})

test('octokit gets our retries and redirects, and reads its own errors', async (t) => {
  const { url } = await serve(t, async (request, response, count) => {
    if (count === 1) return reply(response, 503, {})
    if (count === 2) return reply(response, 301, {}, { Location: '/repositories/1' })
    if (count === 3) return reply(response, 200, { id: 1 })
    return reply(response, 422, { message: `bad ${(await json(request)).title}` })
  })
  const octokit = new Octokit({
    baseUrl: url,
    request: { fetch: ours(ua.withRetry({ limit: 1, baseDelay: 0 })) },
  })
  const found = await octokit.request('GET /repos/{owner}/{repo}', { owner: 'o', repo: 'r' })
  assert.deepEqual([found.data, found.url], [{ id: 1 }, `${url}/repositories/1`])
  await assert.rejects(octokit.request('POST /issues', { title: 't' }), {
    status: 422,
    message: 'bad t',
  })
})

test("openapi-fetch sends its Request under a length, with a session's cookies", async (t) => {
  const { url } = await serve(t, async (request, response) => {
    if (request.method === 'DELETE')
      return response.writeHead(204, { 'Set-Cookie': 'a=1; Path=/' }).end()
    const { cookie, 'content-length': length } = request.headers
    return reply(response, 200, { url: request.url, cookie, length, body: await json(request) })
  })
  const api = createClient({
    baseUrl: url,
    fetch: ua.Client.toFetch((await ua.Session.open()()).right),
  })
  assert.equal((await api.DELETE('/a')).response.status, 204)
  const { data } = await api.PUT('/users/{id}', {
    params: { path: { id: 7 }, query: { q: 1 } },
    body: [1],
  })
  assert.deepEqual(data, { url: '/users/7?q=1', cookie: 'a=1', length: '3', body: [1] })
})

test('an arktype schema, which is a function, is a codec', () => {
  const decode = (body) => ua.decodeJson(type({ ids: 'number[]' }))(ua.Response.make(200, {}, body))
  assert.deepEqual(decode('{"ids":[1]}').right, { ids: [1] })
  assert.match(decode('{"ids":[1,"2"]}').left.message, /ids\[1\]: .*number/)
})
