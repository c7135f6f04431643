import { isSecretName, maskBadUrl, maskBody, maskUrl } from '../../src/shared/secrets'

test.each(['Authorization', 'Set-Cookie', 'X-Api-Key', 'access_token', 'password', 'sig', 'code'])(
  'takes %s for a secret',
  (name) => expect(isSecretName(name)).toBe(true),
)

test.each(['author', 'author_id', 'Content-Type', 'zipcode', 'page'])(
  'takes %s for no secret',
  (name) => expect(isSecretName(name)).toBe(false),
)

test.each([
  ['https://me:p@ss@a.test/x', 'https://***@a.test/x'],
  ['//me:pw@a.test/', '//***@a.test/'],
  ['https://a.test/@me?q=a@b', 'https://a.test/@me?q=a@b'],
  ['https://a.test/key=1', 'https://a.test/key=1'],
  ['/x?page=2&token=a=b?c&q=1', '/x?page=2&token=***&q=1'],
  ['/x;jsessionid=1#access_token=2', '/x;jsessionid=***#access_token=***'],
  ['/x?next=/in?token=1&b=2', '/x?next=/in?token=***&b=2'],
  ['<https://me:pw@a.test/>; rel=next', '<https://***@a.test/>; rel=next'],
])('shows the URL %s as %s', (url, shown) => expect(maskUrl(url)).toBe(shown))

test.each([
  ['http://me:p/a#s?s@a.test:x/', 'http://***@a.test:x/'],
  ['me:pw@a.test', '***@a.test'],
  ['http://a.test/\r\n?key=1', 'http://a.test/\\r\\n?key=***'],
])('shows the unreadable URL %j as %j', (url, shown) => expect(maskBadUrl(url)).toBe(shown))

test.each([
  ['password=a%20b&user=me', 'password=***&user=me'],
  ['{"a": {"access_token": "b\\"c"}, "id": "7"}', '{"a": {"access_token": "***"}, "id": "7"}'],
  ['form-data; name="pwd"\r\n\r\nab\r\n--', 'form-data; name="pwd"\r\n\r\n***\r\n--'],
])('shows the body %j as %j', (body, shown) => expect(maskBody(body)).toBe(shown))
