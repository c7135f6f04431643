export { load, save } from '../client/cookie-file'
