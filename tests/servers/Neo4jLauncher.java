import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.Map;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilder;

/**
 * Starts a Neo4j server in each folder that is named on a line of the standard input.
 *
 * <p>The Community edition has one database to a server, so the servers share this process. It ends
 * with its input, and so also when the tests are killed.
 */
public class Neo4jLauncher {
    public static void main(String[] arguments) throws Exception {
        var lines = new BufferedReader(new InputStreamReader(System.in));
        try {
            for (String line; (line = lines.readLine()) != null; ) {
                var home = Path.of(line);
                var server = new DatabaseManagementServiceBuilder(home)
                        .loadPropertiesFromFile(home.resolve("neo4j.conf"))
                        .build();
                server.database("system").executeTransactionally(
                        "CREATE OR REPLACE USER reader SET PASSWORD $password CHANGE NOT REQUIRED",
                        Map.of("password", arguments[0]));
                Runtime.getRuntime().addShutdownHook(new Thread(server::shutdown));
                System.out.println("Started " + line);
            }
        } catch (Throwable failure) {
            failure.printStackTrace();
        }
        System.exit(0);
    }
}
